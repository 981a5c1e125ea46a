"""What the model takes for granted, in the sentences that every result lists."""

from georepair.model.operation import Operation
from georepair.model.terms import CrewTerms

TRY_SIMULATE = "`georepair simulate` tests a plan with busy crews and bad days."
_FREE_CREWS = (
    "A crew is always free. Trips are independent, and so are failures unless a log bunches them. "
    + TRY_SIMULATE
)
FITTED_YEARS = (
    "A year has too many calls to play thousands of years, so the chance of a good one comes from "
    "a distribution fitted to shorter stretches. `georepair simulate` counts whole years."
)
_CASES_AT_RANDOM = "Each call falls in a case by its share, so a case has no busy spell of its own."
_RULES = {
    "nearest": "A call takes the free crew least likely to be late, from any depot, or else waits "
    "its turn for the first one back.",
    "own": "A call waits its turn for a crew of its own depot.",
}


def model_assumptions(operation: Operation) -> list[str]:
    terms = operation.crews
    if terms is None:
        return [_FREE_CREWS]
    lines = [how_crews_work(terms)]
    if len(operation.priorities) > 1:
        lines.append("Waiting calls are taken by priority, oldest first. No repair is interrupted.")
    if terms.further_crews:
        lines.append("Calls take further crews as they did in the log, as far as any are free.")
    if len(operation.case_shares) > 1:
        lines.append(_CASES_AT_RANDOM)
    if operation.hours is not None:
        lines.append(
            "Calls come all week, and those in the hours given are judged. The yearly figures are "
            "for a whole year's calls, if all fared as those do."
        )
    return lines


def how_crews_work(terms: CrewTerms) -> str:
    duty = "Crews are on duty at all hours."
    if terms.has_shifts:
        duty = "It takes calls only in its shift's hours, and finishes the job in hand."
    return (
        f"{_RULES[terms.dispatch]} A crew is away for the delay, the drive, the repair and an "
        f"equal drive back. {duty}"
    )
