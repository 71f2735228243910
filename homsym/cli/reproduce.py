"""`homsym reproduce`."""

from typing import Annotated

import typer

from homsym.cli.options import OptionalOutput, default_folder


def command(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help="The figures to make; by default, all.")
    ] = None,
    output: OptionalOutput = None,
) -> None:
    """Make the paper's figures, and a page that tests its statements."""
    from homsym.cli.progress import progress_bar
    from homsym.studies.reproduce import reproduce

    folder = output or default_folder("paper")
    with progress_bar() as progress:
        figures = reproduce(names or [], folder, progress)
    for name, figure in figures.items():
        print(f"{name}: {figure['title']}")
        for statement in figure["statements"]:
            print(f"  {'holds' if statement['holds'] else 'does not hold':<13}  {statement['text']}")
    print(f"\nOpen {folder / 'index.html'}")
