"""Plan on roads and on straight lines, and judge every plan on roads."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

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
from georepair.errors import InputError
from georepair.options.run import parse_options
from georepair.results.comparison import Comparison
from georepair.study.describing.detours import REACH, worst_asymmetries, worst_detours
from georepair.study.describing.geometry import base_map
from georepair.study.judging import uninterrupted
from georepair.study.opening.assembly import open_study
from georepair.study.opening.reader import Reader
from georepair.study.opening.settings import note_defaults, search_of, settings_of
from georepair.study.questions.answer import solve
from georepair.study.straight_lines import Approaches, fit_straight_lines
from georepair.travel.sources import RoadTimes


@public
def compare(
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
    in_full: bool | None = None,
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
) -> Comparison:
    """Plan on the network, on straight lines, and on straight lines with a fitted detour.

    Args:
        straight_line: refused, since the straight lines are drawn anyway
        speed: the straight lines' speed before any slowdown (default: the network's mean along
            its routes)

    Returns:
        The three plans, each scored on network times, and the trips most misjudged.

    Raises:
        InputError: A file, table or option cannot be used.
        OnlineError: A map or geocoding server failed.
        InfeasibleError: No plan can keep the promise on the network.
    """
    options = parse_options("compare", locals())
    if straight_line:
        raise InputError("compare draws the straight lines itself. Give --roads or --place.")
    if times is not None and speed is None:
        raise InputError("A matrix has no route lengths to take a speed from. Add --speed KMH.")
    reader, search = Reader(options), search_of(options)
    with reader.explaining():
        study = open_study(reader)
        note_defaults(reader, study)
        if isinstance(study.source, RoadTimes):
            everywhere, limit = np.arange(len(study.candidates)), study.parameters.search_limit
            study.source.remember(everywhere, REACH * limit, options.progress)
        straight, detour = fit_straight_lines(reader, study)
        answer = solve(study, search, progress=options.progress)
        uninterrupted(answer.solution)

    provenance = reader.log.provenance(options, settings_of(options, study.parameters, search))
    approaches = Approaches(study, search, provenance, base_map(study.usual), options.progress)
    fitted = replace(straight, speed_kph=straight.speed_kph / detour)
    network = approaches.on_the_network(answer)
    return Comparison(
        network=network,
        straight_line=approaches.on_straight_lines("Straight lines", straight),
        straight_line_fitted=approaches.on_straight_lines(
            "Straight lines with a fitted detour", fitted
        ),
        speed_kph=straight.speed_kph,
        detour_factor=detour,
        worst_detours=worst_detours(study.usual, straight),
        worst_asymmetries=worst_asymmetries(study.usual, straight),
        provenance=network.plan.provenance if network.plan else provenance,
    )
