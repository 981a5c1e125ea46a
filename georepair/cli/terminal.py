"""Text, tables and progress on the terminal. Users' text is never read as markup."""

import io
import re
import shutil
import sys
import textwrap
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TextIO

from georepair._progress import stage_of

# A name in a file must not be able to move the cursor or retitle the window.
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_WIDEST = 100
_LOGGED_AFTER_SECONDS = 2.0


def tolerate_any_text() -> None:
    """A console with a legacy encoding shows an escape for a name, rather than crashing."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _harmless(text: str) -> str:
    return _CONTROLS.sub(" ", text)


def _write(stream: TextIO, text: str, style: str = "") -> None:
    text = _harmless(text)
    if not stream.isatty():
        print(text, file=stream)
        return
    from rich.console import Console

    width = min(shutil.get_terminal_size().columns, _WIDEST)
    lines = [
        textwrap.fill(
            line, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
        )
        for line in text.split("\n")
    ]
    Console(file=stream).out("\n".join(lines), style=style, highlight=False)


def say(text: str = "", *, strong: bool = False) -> None:
    _write(sys.stdout, text, "bold" if strong else "")


def warn(text: str) -> None:
    sys.stdout.flush()
    _write(sys.stderr, f"Warning: {text}", "yellow")


def fail(text: str, notes: Sequence[str] = ()) -> None:
    """The error goes last, where the eye falls."""
    if notes:
        _write(sys.stderr, "\n".join(["Read and assumed:", *(f"- {note}" for note in notes), ""]))
    _write(sys.stderr, f"Error: {text}", "red")


def table(header: Sequence[str], rows: Sequence[Sequence[str]], *, text_columns: int = 1) -> None:
    """The first `text_columns` columns are aligned left, and the figures right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    for index, title in enumerate(header):
        drawn.add_column(
            title, justify="left" if index < text_columns else "right", overflow="fold"
        )
    for row in rows:
        drawn.add_row(*(Text(_harmless(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 1000)
    with console.capture() as captured:
        console.print(drawn)
    print(captured.get(), end="")


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """A live line on a terminal. In a log, one line for each stage that lasts."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.text import Text

        with Console(stderr=True).status("Starting") as status:
            yield lambda line: status.update(Text(_harmless(line)))
        return
    log = _StageLog()
    try:
        yield log.update
    finally:
        log.timer.cancel()


class _StageLog:
    """Lines that differ only in their figures are one stage."""

    def __init__(self) -> None:
        self.stage = self.line = ""
        self.timer = threading.Timer(0, print)

    def update(self, line: str) -> None:
        stage, self.line = stage_of(line), line
        if stage != self.stage:
            self.timer.cancel()
            self.stage = stage
            self.timer = threading.Timer(
                _LOGGED_AFTER_SECONDS, lambda: _write(sys.stderr, self.line)
            )
            self.timer.start()
