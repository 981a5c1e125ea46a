"""The command line: options and printing, with no logic."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence

from georepair.cli import terminal
from georepair.cli.exit_codes import BAD_INPUT, INFEASIBLE, INTERRUPTED, UNDECIDED
from georepair.cli.flags import SITES
from georepair.cli.parser import parse
from georepair.errors import GeorepairError, InfeasibleError, InputError, UndecidedError


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    terminal.tolerate_any_text()
    if arguments is None:
        _spare_the_collector()
    try:
        code = _run(sys.argv[1:] if arguments is None else arguments)
        sys.stdout.flush()
    except GeorepairError as error:
        terminal.fail(str(error), getattr(error, "__notes__", ()))
        return _exit_code(error)
    except MemoryError:
        terminal.fail("Out of memory. Give fewer candidates, a shorter deadline or a smaller map.")
        return BAD_INPUT
    except KeyboardInterrupt:
        terminal.warn("Interrupted before there was a result to write.")
        return INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. The files were written before any printing.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return code


def _spare_the_collector() -> None:
    """In a process of our own. Combing the libraries' many objects slows a short run."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def _exit_code(error: GeorepairError) -> int:
    if not isinstance(error, InfeasibleError):
        return BAD_INPUT
    return UNDECIDED if isinstance(error, UndecidedError) else INFEASIBLE


def _run(arguments: Sequence[str]) -> int:
    command, options = parse(arguments)
    with terminal.progress() as progress:
        # Imported late, so that --help and a mistyped flag wait for no numerical library.
        from georepair.cli.commands import run
        from georepair.cli.config import with_config
        from georepair.cli.summary import show

        if "config" in options:
            options = with_config(command, options)
        if (
            command.subject
            and command.subject.name not in options
            and not (command.subject is SITES and options.keys() & {"like", "failures"})
        ):
            raise InputError(f"Give {command.subject.placeholder}: {command.subject.help}.")
        result, written = run(command, options, progress)
    return show(command.name, result, written)
