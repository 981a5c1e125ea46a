"""Say how far a long stage has come, and how long the rest will take."""

import re
import time
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:  # --help must not wait for numpy
    from georepair._types import Progress

Item = TypeVar("Item")

# Before this share is done, the pace says too little about the rest.
_SHARE_TO_FORESEE = 0.05
_FIGURES = re.compile(r", about [\d,]+ s to go$|[\d.,]+")


class Stage:
    """Its clock starts when it is made."""

    def __init__(self, name: str, progress: "Progress") -> None:
        self._name, self._progress, self._began = name, progress, time.monotonic()

    def done(self, share: float) -> None:
        line = f"{self._name}: {share:.0%}"
        if share >= _SHARE_TO_FORESEE:
            left = (time.monotonic() - self._began) * (1 - share) / share
            line += f", about {left:,.0f} s to go" if left >= 1 else ""
        self._progress(line)

    def through(self, items: Iterable[Item], total: int) -> Iterator[Item]:
        """The items, with a line for each hundredth of them. The clock starts again."""
        self._began, every = time.monotonic(), total // 100 + 1
        for number, item in enumerate(items):
            if number % every == 0:
                self.done(number / total)
            yield item


def stage_of(line: str) -> str:
    """What the lines of one stage have in common."""
    return _FIGURES.sub("", line)
