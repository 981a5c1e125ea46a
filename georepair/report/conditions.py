"""What a headline takes for granted. It stands beside the headline, wherever that is shown."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from georepair._text import CREWS_ASSUMED, amount, file_name, percent, series
from georepair.options.tables import ShiftOptions, parse_cases, parse_priorities, parse_shifts
from georepair.report.language import translatable
from georepair.report.parts import VerdictTag
from georepair.report.privacy import without_folders
from georepair.results.base import Geometry, Provenance
from georepair.results.plan import FarTrips
from georepair.results.staffing import ScoredShift

# A log's own fleet has up to a tenth of its trips beyond the lengths that count as seen.
_MANY_FAR_TRIPS = 0.15


@dataclass(frozen=True)
class Condition:
    """One that flatters the answer has a `caveat`: words to follow "Promise kept"."""

    label: str
    text: str
    caveat: str = ""

    def __str__(self) -> str:
        return f"{self.label}: {self.text}"


DISPATCH_RULES = {
    "nearest": "The nearest free one goes",
    "own": "Each serves its own depot's sites",
}
FREE_CREWS = Condition(
    "Crews",
    "Taken to be always free; --repair-minutes plans them.",
    caveat=translatable("with crews always free"),
)


def present(*conditions: Condition | None) -> list[Condition]:
    return [condition for condition in conditions if condition]


def caveats(conditions: Iterable[Condition]) -> str:
    return ", ".join(condition.caveat for condition in conditions if condition.caveat)


def qualified(verdict: VerdictTag, caveat: str) -> VerdictTag:
    """Good news carries what flatters it. Bad news holds all the more without that."""
    if not caveat or verdict.tone == "bad" or " kept" not in verdict.text:
        return verdict
    claim, comma, reservation = verdict.text.partition(", but")
    return VerdictTag(f"{claim} {caveat}{comma}{reservation}", "doubt")


def of_many_plans(made: Provenance, ground: Geometry) -> list[Condition]:
    """For a result that holds several plans, all made on the same terms."""
    return present(
        traffic(made),
        hours(made),
        failures(made),
        _crews(made),
        shifts(parse_shifts(made.settings.get("shifts")) if counts_crews(made) else ()),
        _logged_delay(made),
        closures(made, ground),
        _named_cases(made),
        _loss(made),
        todays_crews(made),
        changes(made),
    )


def _crews(made: Provenance) -> Condition:
    if not counts_crews(made):
        return replace(FREE_CREWS, text="Taken to be always free.")
    said = f"{DISPATCH_RULES[made.settings['dispatch']]}, and is busy for the round trip and "
    priorities = parse_priorities(made.settings.get("priorities"))
    minutes = made.settings.get("repair_minutes")
    if minutes is None or any("repair_minutes" in own.settings for own in priorities):
        return Condition("Crews", f"{said}the repair.")
    return Condition("Crews", f"{said}{amount(minutes)} minutes of repair.")


def _logged_delay(made: Provenance) -> Condition | None:
    if "failures" not in made.settings or "delay" in made.settings:
        return None
    return Condition("Delay", "Crews take as long to leave as in the log.")


def _named_cases(made: Provenance) -> Condition | None:
    cases = parse_cases(made.settings.get("cases"))
    said = [f"{case.name} ({percent(case.share)} of calls)" for case in cases]
    return Condition("Cases", f"{series(said, 6)}.") if said else None


def _loss(made: Provenance) -> Condition | None:
    if not made.settings.get("survive_loss"):
        return None
    lost = "any one depot and its crews" if counts_crews(made) else "any one depot"
    return Condition("Loss", f"The promise must hold after losing {lost}.")


def counts_crews(made: Provenance) -> bool:
    return "dispatch" in made.settings


def assumes_todays_crews(made: Provenance) -> bool:
    return any(line.startswith(CREWS_ASSUMED) for line in made.assumptions)


def todays_crews(made: Provenance) -> Condition | None:
    said = "Its crews are assumed where --today gives none."
    return Condition("Today", said) if assumes_todays_crews(made) else None


def shifts(worked: Sequence[ScoredShift | ShiftOptions]) -> Condition | None:
    said = []
    for shift in worked:
        later = f", leaving {amount(shift.delay)} minutes later" if shift.delay else ""
        said.append(f"{shift.name} ({shift.hours}{later})")
    return Condition("Shifts", f"{series(said, 6)}.") if said else None


def traffic(made: Provenance) -> Condition:
    settings, slowdown = made.settings, made.settings.get("slowdown", 1)
    factors = slowdown if isinstance(slowdown, list) else [slowdown]  # a sweep has several
    listed = series([amount(factor) for factor in factors])
    scaled = "" if factors == [1] else f", with a slowdown of {listed}"
    if "traffic" in settings:
        return Condition("Traffic", f"Fitted to observed trips{_file(made, 'traffic')}{scaled}.")
    if "times" in settings:
        return Condition("Traffic", f"As in your own travel times{_file(made, 'times')}{scaled}.")
    if settings.get("straight_line"):
        speed = f" at {amount(settings['speed'])} km/h" if "speed" in settings else ""
        return Condition(
            "Traffic", f"Straight lines{speed}{scaled}.", translatable("on straight lines")
        )
    if max(factors) <= 1:
        return Condition(
            "Traffic", f"None; the roads are empty{scaled}.", translatable("on empty roads")
        )
    return Condition("Traffic", f"Assumed to be {listed} times as slow as empty roads.")


def far_trips(far: FarTrips | None) -> Condition | None:
    if far is None or far.share < _MANY_FAR_TRIPS:
        return None
    return Condition(
        "Long trips",
        f"{percent(round(far.share, 2))} of this plan's trips are longer than nearly all in the "
        f"traffic log (over {amount(round(far.minutes, 1))} minutes), so their times are "
        "extrapolated.",
        translatable("on extrapolated travel times"),
    )


def hours(made: Provenance) -> Condition:
    if period := made.settings.get("hours"):
        if counts_crews(made) and {"failures", "shifts"} & made.settings.keys():
            return Condition(
                "Hours",
                f"{period} only, with the calls and crews of those hours. Yearly figures are as if "
                "all the year's calls fared like these.",
            )
        return Condition("Hours", f"{period} only.")
    if "traffic" in made.settings and "failures" in made.settings:
        return Condition("Hours", "All hours, each weighed by its share of the log's failures.")
    if "traffic" in made.settings:
        return Condition("Hours", "All hours together, not the rush hour alone.")
    return Condition("Hours", "Trips take as long at any hour.")


def failures(made: Provenance) -> Condition | None:
    if "failures" not in made.settings:
        return None
    return Condition(
        "Failures", f"As frequent and as bunched as in a log{_file(made, 'failures')}."
    )


def has_closures(made: Provenance, ground: Geometry) -> bool:
    """A network that was closed in Python has its closures drawn, but not among the settings."""
    return bool(ground.closures) or "closures" in made.settings


def closures(made: Provenance, ground: Geometry) -> Condition:
    if has_closures(made, ground):
        return Condition("Closures", f"Some roads are closed or slowed{_file(made, 'closures')}.")
    if any(isinstance(case, dict) and case.get("closures") for case in _cases(made)):
        return Condition("Closures", "Only those of the cases.")
    return Condition("Closures", "None added." if "times" in made.settings else "None.")


def changes(made: Provenance) -> Condition | None:
    """How the settings differ from those of the saved plan that the run started from."""
    said = [change.rstrip(".") for change in without_folders(made).changes]
    return Condition("Changed from the saved plan", f"{'; '.join(said)}.") if said else None


def _cases(made: Provenance) -> list[object]:
    cases = made.settings.get("cases")
    return cases if isinstance(cases, list) else []


def _file(made: Provenance, setting: str) -> str:
    name = file_name(str(made.settings.get(setting, "")))
    return f" ({name})" if "." in name else ""
