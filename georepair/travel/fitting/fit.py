"""The whole fit: hours and lengths, then areas, then the tail and the doubt."""

from typing import NamedTuple

import numpy as np

from georepair._types import Floats, Progress, silent
from georepair.model.trip_shape import HOURS_A_WEEK, TripShape
from georepair.roads import RoadNetwork, Snaps
from georepair.roads.retiming import drive, retimed
from georepair.travel.areas import AreaSpeeds
from georepair.travel.fitting.doubt import doubt_of
from georepair.travel.fitting.far_trips import with_far_trips
from georepair.travel.fitting.profile import Trial, choose_terms, fit_profile, held_out
from georepair.travel.fitting.sample import Sample
from georepair.travel.fitting.tail import choose_tail, with_quick_trips
from georepair.travel.hours import DAYS, HOURS_A_DAY
from georepair.travel.traffic import Areas, LengthTerms, Level, Traffic, level_from_logs

_FEWEST_TRIPS_FOR_AREAS = 500
# The one-figure fit holds log ratios within this many robust deviations of their median.
_MOST_DEVIATIONS = 5


class Routes(NamedTuple):
    """A sample's trips on its roads. `links` is as in `Driven`."""

    network: RoadNetwork
    starts: Snaps
    ends: Snaps
    links: object


class _Model(NamedTuple):
    by_length: LengthTerms | None
    shape: TripShape
    scores: Floats


def fit_traffic(
    sample: Sample,
    routes: Routes | None = None,
    progress: Progress = silent,
    *,
    starts_assumed: bool = False,
    quick_share: float = 0.0,
) -> tuple[Traffic, Floats]:
    """The fit to all trips, and each trip's normal score by a fit that did not see its day.

    A `quick_share` of all trips took next to no time, and are not in the sample.
    """
    progress("Fitting hours and lengths")
    sample = with_far_trips(sample, starts_assumed)
    trial = choose_terms(sample)
    city = finest = _model(sample, trial, quick_share)
    levels, areas = _levels(city.shape, trial.hours != "alike"), None
    if routes is not None and (found := _with_areas(sample, trial, routes, progress)):
        speeds, rerouted, trial = found
        finest = _model(rerouted, trial, quick_share)
        areas = Areas(
            by_length=finest.by_length,
            shape=finest.shape,
            speeds=speeds,
            seen_minutes=rerouted.seen_minutes,
        )
    overall = _one_figure(sample.log_ratio)
    traffic = Traffic(
        slowdown=overall.slowdown,
        cv=overall.cv,
        levels=levels,
        by_length=city.by_length,
        seen_minutes=sample.seen_minutes,
        knows_days=bool((sample.slot < HOURS_A_WEEK).any()),
        doubt=doubt_of(sample, trial, np.array(finest.shape.residual)),
        shape=city.shape,
        areas=areas,
    )
    return traffic, finest.scores


def _with_areas(
    sample: Sample, plain: Trial, routes: Routes, progress: Progress
) -> tuple[AreaSpeeds, Sample, Trial] | None:
    """Area speeds, if held-out days support them, and the trips routed at those speeds.

    Routes dodge the cells that a fit takes for slow, rightly or not. So each trip is routed again
    at speeds that were fitted without it, and the other terms are fitted to those minutes.
    """
    from georepair.travel.fitting.area_speeds import fit_areas

    if len(sample) < _FEWEST_TRIPS_FOR_AREAS:
        return None
    progress("Fitting speeds by area")
    if (fit := fit_areas(sample, plain, routes.network, routes.links)) is None:
        return None
    routed = np.empty(len(sample))
    for fold, factor in enumerate(fit.factors_without):
        progress(f"Routing at those speeds: part {fold + 1} of {len(fit.factors_without)}")
        held = np.flatnonzero(sample.fold == fold)
        starts, ends = routes.starts.take(held), routes.ends.take(held)
        routed[held] = drive(retimed(routes.network, factor), starts, ends).minutes
    rerouted = sample.rerouted(routed)
    trial = held_out(rerouted, plain.by_length, plain.hours)
    return (fit.speeds, rerouted, trial) if sample.supports(plain.loss - trial.loss) else None


def _model(sample: Sample, trial: Trial, quick_share: float) -> _Model:
    profile = fit_profile(sample, trial.by_length, trial.hours)
    knots, scores = choose_tail(sample, trial.residual)
    shape = TripShape(
        shift=_rounded(profile.centre[:HOURS_A_WEEK]),
        widening=_rounded(profile.sigma[:HOURS_A_WEEK]),
        weight=_rounded(sample.trips_by_hour),
        residual=_rounded(with_quick_trips(knots, quick_share)),
    )
    return _Model(profile.by_length, shape, scores)


def _rounded(values: Floats) -> tuple[float, ...]:
    return tuple(values.round(4).tolist())


def _levels(shape: TripShape, by_hour: bool) -> tuple[Level, ...]:
    """The shape summed up as a lognormal for each hour of the day, or as one for all."""
    layout = (len(DAYS), HOURS_A_DAY) if by_hour else (HOURS_A_WEEK, 1)
    shift, sigma, trips = (
        np.reshape(v, layout) for v in (shape.shift, shape.widening, shape.weight)
    )
    weight = trips + 1e-9
    centre = np.average(shift, axis=0, weights=weight)
    variance = np.average(sigma**2 + (shift - centre) ** 2, axis=0, weights=weight)
    return tuple(map(level_from_logs, centre, variance, np.rint(trips.sum(0)).astype(int).tolist()))


def _one_figure(log_ratio: Floats) -> Level:
    median = np.median(log_ratio)
    reach = _MOST_DEVIATIONS * max(1.4826 * np.median(np.abs(log_ratio - median)), 0.1)
    held = log_ratio.clip(median - reach, median + reach)
    return level_from_logs(held.mean(), held.var(), len(held))
