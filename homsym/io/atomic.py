"""Writing files so that a failed or interrupted run leaves earlier results whole."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from homsym.errors import InputError


def require_writable(folder: Path) -> None:
    """Refuse, before any work and without creating it, a folder that results could not be written to."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(str(folder), f"{existing} is a file; name a folder for the results")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(str(folder), f"{existing} is not writable; name another folder for the results")


@contextmanager
def staged(folder: Path, optional: Iterable[str] = ()) -> Iterator[Path]:
    """A temporary folder whose files move into `folder` only once all of them are written.

    An `optional` file that was not written this time belongs to earlier results, and is then removed.
    """
    require_writable(folder)
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder) as name:
        yield Path(name)
        written = sorted(Path(name).iterdir())
        for path in written:
            path.replace(folder / path.name)
    for stale in set(optional) - {path.name for path in written}:
        if (folder / stale).is_file():
            (folder / stale).unlink()
