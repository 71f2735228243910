"""`python -m homsym`."""

import sys

from homsym.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
