"""Open a failure log, to fit it or to replay it."""

from dataclasses import replace
from typing import Any

from georepair.errors import explained_by
from georepair.inputs.logs.read import Calls, read_calls
from georepair.inputs.logs.roster import Roster
from georepair.inputs.logs.site_list import read_site_list
from georepair.options.run import Options
from georepair.study.provenance import RunLog


def read_log(run: RunLog, options: Options, source: Any, known: Roster | None = None) -> Calls:
    """Match the log to the `known` sites, or else to those of --sites, or else to its own names.

    Beside `known` sites, --sites only tells which equipment each has.
    """
    chosen, roster = options.logs, known
    with explained_by(run.warnings, run.assumptions):
        if chosen.sites is not None:
            listed, origin = read_site_list(chosen.sites, options.reading)
            run.record("sites", origin.source, origin.sha256, origin.notes, origin.warnings)
            roster = listed if known is None else _equipped(known, listed)
        options.progress("Reading the log")
        calls = read_calls(source, roster, options.reading, chosen)
    run.record("log", calls.source, calls.sha256, calls.notes, calls.warnings)
    return calls


def _equipped(known: Roster, listed: Roster) -> Roster:
    equipment: list[list[str]] = [[] for _ in known.ids]
    for own, name, pieces in zip(listed.ids, listed.names, listed.equipment, strict=True):
        site = known.pairing(own).site
        if (site := known.pairing(name).site if site is None else site) is not None:
            equipment[site] += [own, *pieces]
    return replace(known, equipment=equipment)
