"""Arguments that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from homsym.errors import InputError

if TYPE_CHECKING:
    from homsym.medium import Case

CaseName = Annotated[
    str, typer.Argument(metavar="CASE", help="A case file, or the name of a bundled example.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Change one of the case's parameters. May be repeated."),
]
Models = Annotated[
    list[str] | None,
    typer.Option("--model", metavar="M", help="A model, such as microstructure or order2. May be repeated."),
]
Output = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the results.")]
OptionalOutput = Annotated[
    Path | None,
    typer.Option(
        "--output", "-o", metavar="DIR", help="The folder for the results; by default one in results/."
    ),
]


def default_folder(case: str, suffix: str = "") -> Path:
    return Path("results") / (Path(case).stem + suffix)


def assignments(option: str, texts: list[str] | None) -> dict[str, str]:
    """The NAME=VALUE pairs given to one option."""
    pairs: dict[str, str] = {}
    for text in texts or ():
        name, sign, value = (part.strip() for part in text.partition("="))
        if not (name and sign and value):
            raise InputError(f"{option} {text}", "write it as NAME=VALUE")
        if name in pairs:
            raise InputError(f"{option} {text}", f"{name} is given twice; keep one")
        pairs[name] = value
    return pairs


def load_case(name: str, settings: list[str] | None) -> "Case":
    from homsym.io.case_file import load

    return load(name, **assignments("--set", settings))
