"""Whether a run counts busy crews, and on what terms."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from georepair._text import amount, series
from georepair._types import Ints
from georepair.errors import InputError
from georepair.model.failures import FailurePattern
from georepair.model.queueing.fleet import DISPATCH_RULES, Dispatch
from georepair.options.groups import MOST_CREWS
from georepair.options.run import OPTIONS, Options
from georepair.study.opening.reader import Reader
from georepair.study.places import filled, place_label
from georepair.study.study import Study

_NEED_REPAIR_TIMES = ("crew_cost", "dispatch", "crews")
CASES_AT_RANDOM = "Each call falls in a case by its share, so a case has no busy spell of its own."
_RULES = {
    "nearest": "A call takes the free crew least likely to be late, from any depot, or else waits "
    "its turn for the first one back.",
    "own": "A call waits its turn for a crew of its own depot.",
}


@dataclass(frozen=True, kw_only=True)
class CrewTerms:
    """`repair_minutes` are equally likely. `crews` is for a given depot that states none."""

    repair_minutes: tuple[float, ...]
    crew_cost: float = 1.0
    dispatch: Dispatch = "nearest"
    crews: int = 1

    @property
    def settings(self) -> dict[str, Any]:
        return {"crew_cost": self.crew_cost, "dispatch": self.dispatch}

    def crews_at(self, study: Study, depots: Ints) -> Ints:
        """The crews that these depots have, as their file gives them."""
        crews = filled(study.candidates, "crews", self.crews)[depots]
        if crews.max() > MOST_CREWS:
            name = place_label(study.candidates, depots[crews.argmax()])
            raise InputError(f"{name} has {crews.max():,.0f} crews. The most is {MOST_CREWS:,}.")
        if not crews.any():
            raise InputError("No depot has a crew. Give at least one in the crews column.")
        return crews.astype(np.int64)


def max_crews(study: Study) -> Ints:
    """By candidate. A forbidden one may have none."""
    most = filled(study.candidates, "max_crews", MOST_CREWS).clip(max=MOST_CREWS)
    if len(empty := np.flatnonzero(study.parameters.required & (most == 0))):
        names = series([place_label(study.candidates, index) for index in empty])
        raise InputError(
            f"A required depot needs a crew, but max_crews is 0 for {names}. Raise it."
        )
    return np.where(study.parameters.forbidden, 0, most).astype(np.int64)


def dispatch_of(options: Options, default: Dispatch = "nearest") -> Dispatch:
    rule: Any = str(options.crews.dispatch or default).strip().lower()
    if rule not in DISPATCH_RULES:
        raise InputError(f"dispatch (--dispatch) must be nearest or own, not {rule!r}.")
    return rule


def how_crews_work(dispatch: Dispatch) -> str:
    return (
        f"{_RULES[dispatch]} A crew is away for the delay, the drive, the repair and an equal "
        "drive back. Crews are on duty at all hours."
    )


def crew_terms(reader: Reader, study: Study) -> CrewTerms | None:
    """None where crews are taken to be always free."""
    options, log = reader.options, reader.log
    chosen, given = options.crews, options.given
    logged = (study.parameters.failures or FailurePattern()).repair_minutes
    repair = (chosen.repair_minutes,) if "repair_minutes" in given else logged
    if chosen.free_crews or not repair:
        _check_unused(reader, study)
        return None
    _refuse_odd_pairs(options, study)
    terms = CrewTerms(
        repair_minutes=repair,
        crew_cost=chosen.crew_cost,
        dispatch=dispatch_of(options),
        crews=chosen.crews or 1,
    )
    log.assumptions.append(how_crews_work(terms.dispatch))
    log.assumptions += [CASES_AT_RANDOM] * bool(study.stacked)
    if "crew_cost" not in given:
        log.assumptions.append(f"A crew costs {amount(terms.crew_cost)}; --crew-cost changes that.")
    if logged and repair is not logged:
        log.assumptions.append("--repair-minutes replaces the log's repair times.")
    return terms


def _check_unused(reader: Reader, study: Study) -> None:
    options = reader.options
    if options.crews.free_crews:
        return
    for name in _NEED_REPAIR_TIMES:
        if name in options.given:
            raise InputError(
                f"{name} ({OPTIONS[name].spelling}) applies to crews that are kept busy. "
                "Add --repair-minutes MIN, or --failures with repair times."
            )
    column = "crews" if options.command == "evaluate" else "max_crews"
    if not np.isnan(filled(study.candidates, column, np.nan)).all():
        reader.log.warnings.append(f"The depots' {column} count only with --repair-minutes.")


def _refuse_odd_pairs(options: Options, study: Study) -> None:
    asked = "--repair-minutes" if "repair_minutes" in options.given else "--failures' repair times"
    leave = "add --free-crews to plan without them"
    solver = str(options.search.solver).strip().lower()
    for applies, other, remedy in (
        (solver != "auto", f"--solver {solver}", "Use --solver auto"),
        (
            np.isfinite(study.parameters.capacity).any(),
            "--capacity or a capacity column",
            "Cap a depot by max_crews instead (--column capacity= ignores the column)",
        ),
        (study.parameters.service.survive_loss, "--survive-loss", "Use --backup"),
    ):
        if applies:
            raise InputError(f"Crews ({asked}) do not work with {other}. {remedy}, or {leave}.")
