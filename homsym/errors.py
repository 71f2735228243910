"""What can go wrong, as users meet it."""


class InputError(ValueError):
    """Input that homsym cannot accept. `place` names the file and the key; `cause` says what to mend."""

    def __init__(self, place: str, cause: str) -> None:
        super().__init__(place, cause)
        self.place = place
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause

    def within(self, outer: str, separator: str = ": ") -> "InputError":
        """The same error, placed inside a file or, with the separator ".", inside a table."""
        return InputError(separator.join(part for part in (outer, self.place) if part), self.cause)


class RunError(RuntimeError):
    """A computation that began on valid input and could not finish with a trustworthy result."""


class HomsymWarning(UserWarning):
    """A result that stands, but that should be read with care."""
