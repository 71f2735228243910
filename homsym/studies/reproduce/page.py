"""The page that shows the figures. It needs no script and no network."""

from html import escape
from importlib.resources import files
from string import Template
from typing import Any

from homsym.studies.reproduce.exhibit import AGREEMENT, percent


def page(figures: dict[str, dict[str, Any]]) -> str:
    """The HTML for the "figures" of summary.json."""
    verdicts = [s["holds"] for f in figures.values() for s in f["statements"] if s["source"] == "paper"]
    template = Template(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    return template.substitute(
        close=percent(AGREEMENT),
        held=sum(verdicts),
        tested=len(verdicts),
        contents="\n".join(
            f'<li><a href="#{name}">{escape(f["title"])}</a></li>' for name, f in figures.items()
        ),
        sections="\n".join(_section(name, figure) for name, figure in figures.items()),
    )


def _section(name: str, figure: dict[str, Any]) -> str:
    title, caption = escape(figure["title"]), escape(figure["caption"])
    statements = "\n".join(map(_statement, figure["statements"]))
    return f"""<section id="{name}">
<h2>{title}</h2>
<figure><img src="{name}.png" alt="{title}">
<figcaption>{caption} <a href="{name}.pdf">PDF</a></figcaption></figure>
{_errors(figure["numbers"])}
{statements}
</section>"""


def _statement(statement: dict[str, Any]) -> str:
    kind, verdict = ("holds", "Holds") if statement["holds"] else ("fails", "Does not hold")
    source = "The paper" if statement["source"] == "paper" else "Beyond the paper"
    return (
        f'<p class="statement {kind}"><b>{verdict}.</b> {source}: <i>{escape(statement["text"])}</i><br>'
        f"{escape(statement['evidence'])}</p>"
    )


def _errors(numbers: dict[str, Any]) -> str:
    runs = [run for run in numbers.get("runs", [numbers]) if "errors" in run]
    if not runs:
        return ""
    head = "".join(f"<th>{escape(name)}</th>" for name in ("η0", "η1", *runs[0]["errors"]))
    rows = [[*(f"{eta:.3g}" for eta in run["eta"]), *map(percent, run["errors"].values())] for run in runs]
    body = "\n".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows)
    table = f"<table><caption>Measured errors</caption>\n<tr>{head}</tr>\n{body}\n</table>"
    return f'<div class="errors">{table}</div>'
