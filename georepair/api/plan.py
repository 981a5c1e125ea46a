"""Choose depots for a city."""

from collections.abc import Mapping, Sequence

from georepair._types import ClosuresInput, Progress
from georepair.api.arguments import (
    ArrayInput,
    CrsInput,
    DepotsInput,
    FailuresInput,
    PaperInput,
    PlanInput,
    RoadsInput,
    TablesInput,
    TrafficInput,
    public,
)
from georepair.errors import InfeasibleError
from georepair.model.deployment import Deployment
from georepair.model.judge import Assessment
from georepair.options.run import parse_options
from georepair.results.plan import Plan
from georepair.study.describing.plan import with_proof
from georepair.study.describing.what_if import route_ahead
from georepair.study.describing.whole import whole_plan
from georepair.study.opening.assembly import open_study
from georepair.study.opening.reader import Reader
from georepair.study.opening.settings import note_defaults, search_of, settings_of
from georepair.study.questions.answer import solve_beside_plain

_NO_VERDICT = (
    "Ctrl-C came before the verdict. These figures are from the search's own short simulation, "
    "which can flatter the plan. `georepair evaluate --like plan.json` gives the verdict."
)


@public
def plan(
    sites: ArrayInput | None = None,
    *,
    roads: RoadsInput | None = None,
    place: str | None = None,
    times: ArrayInput | None = None,
    straight_line: bool | None = None,
    speed: float | None = None,
    slowdown: float | None = None,
    traffic: TrafficInput | None = None,
    hours: str | None = None,
    deadline: float | None = None,
    cv: float | None = None,
    on_time: float | None = None,
    max_late: int | str | None = None,
    confidence: float | None = None,
    delay: float | None = None,
    delay_cv: float | None = None,
    backup: bool | None = None,
    candidates: ArrayInput | None = None,
    cost: float | None = None,
    capacity: float | None = None,
    like: PlanInput | None = None,
    today: DepotsInput | None = None,
    max_depots: int | None = None,
    budget: float | None = None,
    max_new: int | None = None,
    require: str | Sequence[str] | None = None,
    forbid: str | Sequence[str] | None = None,
    cases: TablesInput | None = None,
    survive_loss: bool | None = None,
    priorities: TablesInput | None = None,
    fine: float | None = None,
    rate: float | None = None,
    failures: FailuresInput | None = None,
    repair_minutes: float | None = None,
    crew_cost: float | None = None,
    dispatch: str | None = None,
    shifts: TablesInput | None = None,
    free_crews: bool | None = None,
    closures: ClosuresInput | None = None,
    road_speeds: Mapping[str, float] | None = None,
    max_snap: float | None = None,
    nominatim_url: str | None = None,
    overpass_url: str | None = None,
    drop_outside: bool | None = None,
    solver: str | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    max_iterations: int | None = None,
    seed: int | None = None,
    paper: PaperInput | None = None,
    columns: Mapping[str, str] | None = None,
    crs: CrsInput | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    duration_unit: str | None = None,
    merge: bool | None = None,
    geocoder: str | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Choose the cheapest depots that keep the promise and, given repair times, their crews.

    With `max_depots` or `budget`, choose those with the fewest late arrivals within that limit.
    Give one source of travel times: `roads`, `place`, `times`, or `straight_line` with `speed`.

        plan("stations.csv", roads="city.osm.pbf", deadline=20, cv=0.4, slowdown=2)

    Returns:
        The plan and its bound. After Ctrl-C it is the best so far, with `stopped_by` "interrupt".

    Raises:
        InputError: A file, table or option cannot be used.
        OnlineError: A map or geocoding server failed.
        InfeasibleError: No plan can keep the promise. The message gives the cause. With crews,
            its `nearest` is the plan that came closest, if any was searched for.
    """
    options = parse_options("plan", locals())
    reader, search = Reader(options), search_of(options)

    def described(found: Assessment, plain: Deployment | None = None) -> Plan:
        settings = settings_of(options, study.parameters, search)
        return whole_plan(study, found, reader.log.provenance(options, settings), plain)

    with reader.explaining():
        study = open_study(reader)
        note_defaults(reader, study)
        route_ahead(study, options.progress)
        try:
            answer, plain = solve_beside_plain(study, search, options.progress)
        except InfeasibleError as error:
            if error._nearest is not None:
                error.nearest, error._nearest = described(error._nearest), None
            raise
    if not answer.has_verdict:
        reader.log.warnings.append(_NO_VERDICT)
    return with_proof(described(answer.assessment, plain), answer.solution)
