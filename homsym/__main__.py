"""`python -m homsym`."""

import sys

from homsym.cli.main import start

if __name__ == "__main__":
    sys.exit(start())
