"""Reading a case file."""

import os
import tomllib
from pathlib import Path
from typing import Any

from homsym import limits
from homsym.errors import InputError
from homsym.io.examples import examples
from homsym.io.text import read_text
from homsym.medium import Case
from homsym.medium.checks import suggestion
from homsym.medium.tables import Recipe


def load(path_or_example: str | os.PathLike[str], /, **parameters: Any) -> Case:
    """The case in a file, or the bundled example of that name, with some of its parameters changed."""
    name = os.fspath(path_or_example)
    path = Path(name) if os.path.isfile(name) else examples().get(name, Path(name))
    if not os.path.exists(path):
        raise InputError(name, f"there is no such file or example; {suggestion(name, examples())}")
    text = read_text(path, limits.CASE_FILE_BYTES)
    return Recipe.of(tomllib.loads(text), name, dict).build(parameters)
