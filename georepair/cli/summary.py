"""Print a result: its sentences, one table, what was assumed, and the files written."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from georepair import report
from georepair._text import listing
from georepair.cli import terminal
from georepair.cli.exit_codes import BY_OUTCOME, DONE
from georepair.report.kind import TextTable


def show(command: str, result: Any, written: Sequence[Path]) -> int:
    """Print the summary, and return the exit code."""
    kind = report.kind_of(type(result))
    headline, *details = report.summary(result)
    terminal.say(headline, strong=True)
    is_redrawn = command == "report"
    for line in details[: len(kind.conditions(result))] if is_redrawn else details:
        terminal.say(line)
    if not is_redrawn:
        if kind.table:
            _print_table(kind.table(result))
        if assumptions := result.provenance.assumptions:
            terminal.say("\nRead and assumed:", strong=True)
            terminal.say("\n".join(f"- {line}" for line in assumptions))
    pages = [path for path in written if path.suffix.lower() in (".html", ".pdf")]
    others = [path for path in written if path not in pages]
    terminal.say()
    if others:
        terminal.say(f"Wrote {', '.join([str(others[0]), *(path.name for path in others[1:])])}.")
    for page in pages:
        terminal.say(f"Open the report: {page}", strong=True)
    for warning in result.provenance.warnings:
        terminal.warn(warning)
    if problems := kind.problems(result):
        terminal.warn(f"Check these in {written[0]}:\n{listing(problems)}")
    return DONE if is_redrawn else BY_OUTCOME[kind.outcome(result)]


def _print_table(table: TextTable) -> None:
    terminal.say()
    terminal.table(table.header, table.rows[: table.most_rows], text_columns=table.text_columns)
    if len(table.rows) > table.most_rows:
        terminal.say(f"... and {len(table.rows) - table.most_rows:,} more in the report.")
    if table.closing:
        terminal.say(f"\n{table.closing}", strong=True)
