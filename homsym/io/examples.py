"""The bundled example cases. Each opens with a line of comment that says what it is."""

from pathlib import Path

from homsym.errors import InputError


def examples() -> dict[str, Path]:
    paths = (Path(__file__).parent.parent / "cases").glob("*.toml")
    return dict(sorted((path.stem, path) for path in paths))


def example_text(name: str) -> str:
    if name not in examples():
        from homsym.medium.checks import suggestion

        raise InputError(name, f"there is no such example; {suggestion(name, examples())}")
    return examples()[name].read_text(encoding="utf-8")


def summaries() -> dict[str, str]:
    return {name: example_text(name).partition("\n")[0].removeprefix("# ") for name in examples()}
