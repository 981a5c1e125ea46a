"""The errors that georepair raises on purpose. Each says where, what, and what to do."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal


class GeorepairError(Exception):
    """Base of every error that is the input's fault or the world's, not the program's."""


class InputError(GeorepairError, ValueError):
    """A file, table or option cannot be used as given."""


class OnlineError(GeorepairError, ValueError):
    """A map or geocoding server could not be reached, or gave an unusable reply."""


class InfeasibleError(GeorepairError, ValueError):
    """No plan can keep the promise.

    `sites` holds the ids at fault. `smallest_deadline` is the least deadline, in minutes, that
    would work, or None where no deadline would help. Where `plan` searched for crews, `nearest` is
    the plan that came closest, and otherwise None.
    """

    # A Plan, and the Assessment that it is made from. Both lie in layers above this one.
    nearest: Any = None
    _nearest: Any = None
    _status: Literal["infeasible", "undecided"] = "infeasible"

    def __init__(
        self, message: str, sites: Sequence[str] = (), smallest_deadline: float | None = None
    ) -> None:
        super().__init__(message)
        self.sites = tuple(sites)
        self.smallest_deadline = smallest_deadline


class UndecidedError(InfeasibleError):
    """The search reached a limit with neither a plan nor a proof that none exists."""

    _status = "undecided"


@contextmanager
def explained_by(*notes: Iterable[str]) -> Iterator[None]:
    """Attach what these lists hold by then to an error, since a misreading is often its cause."""
    try:
        yield
    except GeorepairError as error:
        for line in (line for lines in notes for line in lines):
            if line not in getattr(error, "__notes__", ()):
                error.add_note(line)
        raise
