"""The names of models: `microstructure` or `orderP`, with an optional `:solver`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

from homsym.errors import InputError
from homsym.limits import ORDER

_SOLVERS: dict[int | None, tuple[str, ...]] = {
    None: ("ader", "characteristics"),
    0: ("leapfrog", "splitting", "spectral"),
    2: ("implicit", "spectral"),
}


@dataclass(frozen=True)
class Model:
    """`name` is as the user wrote it. `order` is None for the microstructure, and `solver` where unnamed."""

    name: str
    order: int | None
    solver: str | None


def parse_models(names: str | Iterable[str], place: str = "models") -> tuple[Model, ...]:
    """The models named, in order. `place` is where the names were given, for messages."""
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    if not listed:
        raise InputError(place, "no model is named; name one, such as microstructure or order0")
    models = tuple(_parse(name, place) for name in listed)
    for index, name in enumerate(listed):
        if name in listed[:index]:
            raise InputError(place, f"{name} is named twice; keep one")
    return models


def _parse(name: str, place: str) -> Model:
    model, colon, solver = str(name).strip().lower().partition(":")
    match = re.fullmatch(r"microstructure|order([0-9]{1,9})", model)
    if match is None:
        guesses = get_close_matches(model, ["microstructure", "order0", "order1", "order2"], 1, 0.5)
        hint = f"did you mean {guesses[0]}? The" if guesses else "the"
        raise InputError(
            place, f"unknown model {name!r}; {hint} models are microstructure, order0, order1, …"
        )
    order = None if match[1] is None else int(match[1])
    if order is not None and order > ORDER:
        raise InputError(place, f"{name} is past the limit of order {ORDER}; use a lower order")
    solvers = _SOLVERS.get(order, ("spectral",))
    if colon and solver not in solvers:
        choices = " or ".join(f"{model}:{choice}" for choice in solvers)
        raise InputError(place, f"{model} has no solver {solver!r}; use {choices}")
    return Model(str(name), order, solver or None)
