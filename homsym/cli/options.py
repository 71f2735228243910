"""Arguments that several commands share."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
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
Backend = Annotated[str, typer.Option("--backend", metavar="c|numpy", help="How the kernels run.")]
Assume = Annotated[
    list[str] | None,
    typer.Option(
        "--assume",
        metavar="A",
        help="uniform-density, uniform-modulus, massless, static or perfect-contact. May be repeated.",
    ),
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


@contextmanager
def named_as_options(options: Mapping[str, str]) -> Iterator[None]:
    """Where a refusal's place ends in the name of a Python argument, put the option that stands for it."""
    try:
        yield
    except InputError as error:
        before, _, last = error.place.rpartition(" ")
        raise InputError(f"{before} {options.get(last, last)}".strip(), error.cause) from None


def load_case(name: str, settings: list[str] | None) -> "Case":
    from homsym.io.case_file import load

    return load(name, **assignments("--set", settings))
