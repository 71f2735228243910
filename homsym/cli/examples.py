"""`homsym examples`."""

from typing import Annotated

import typer


def command(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The example to print.")] = None,
) -> None:
    """List the bundled cases, or print one as a start for your own."""
    from homsym.io.examples import example_text, summaries

    if name is not None:
        print(example_text(name), end="")
        return
    lines = summaries()
    width = max(map(len, lines))
    for example, summary in lines.items():
        print(f"{example:{width}}  {summary}")
