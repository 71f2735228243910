"""Writing a case file."""

import os
from pathlib import Path

from homsym.errors import InputError
from homsym.io.atomic import staged
from homsym.medium import Case, case_text, require_case


def save(case: Case, path: str | os.PathLike[str]) -> None:
    """Write a self-contained case file that loads as an equal case."""
    if not isinstance(path, str | os.PathLike):
        raise InputError("path", f'expected a path, not {type(path).__name__}; write save(case, "case.toml")')
    require_case(case)
    path = Path(path)
    if path.is_dir():
        raise InputError(str(path), "this is a folder; name a file, such as case.toml")
    with staged(path.parent) as folder:
        (folder / path.name).write_text(case_text(case), encoding="utf-8")
