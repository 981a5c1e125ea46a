"""Candidates anywhere on the streets, as in `--candidates grid:300`."""

import math
from dataclasses import replace

import numpy as np

from georepair import roads
from georepair._text import count, distance
from georepair.errors import InputError
from georepair.inputs import Sites, take
from georepair.options.run import Options
from georepair.options.spacing import grid_metres
from georepair.roads.geometry import widen
from georepair.study.opening.reader import Reader, bounds_of, positions
from georepair.study.places import all_own_columns, has_status

_LEAST_MARGIN_METRES = 500
_MOST_POINTS = 20_000
_CANDIDATE_COLUMNS = ("lon", "lat", "cost", "capacity", "crews", "max_crews")


def grid_spacing(options: Options) -> float | None:
    """The metres in "grid:METRES", or None if the candidates are anything else."""
    text = options.depots.candidates
    if (metres := grid_metres(text, "candidates")) is None:
        return None
    if not options.travel.has_roads:
        other = "--straight-line" if options.travel.straight_line else "--times"
        raise InputError(
            f"--candidates {text} puts points on the streets, and {other} has none. "
            "Use --roads FILE or --place NAME instead, or list the candidates in a file."
        )
    return metres


def grid_candidates(reader: Reader, sites: Sites, spacing: float) -> Sites:
    """The sites that must be depots, and then the points on the streets around all the sites."""
    source, margin = f"grid:{spacing:g}", max(spacing, _LEAST_MARGIN_METRES)
    lon, lat = positions(sites)
    # Laid on the open roads, so that a closure removes points and moves none.
    open_roads, network = reader.roads_around(widen(bounds_of(lon, lat), 2 * margin))
    reader.options.progress("Placing candidates on the streets")
    on_map = reader.snap(open_roads, lon, lat)
    if (on_map.link < 0).all():
        return sites  # which are then refused, each with its cause
    grid = roads.street_grid(open_roads, on_map.sites[on_map.link >= 0], spacing, margin)
    if len(grid.cells) > _MOST_POINTS:
        wider = 10 * math.ceil(spacing * len(grid.cells) / _MOST_POINTS / 10)
        raise InputError(
            f"--candidates {source} gives {len(grid.cells):,} points, and the limit is "
            f"{_MOST_POINTS:,}. Space them wider, as in grid:{wider}."
        )
    snaps = reader.snap(network, *grid.points.T)
    # A part of the network that is cut off from the rest needs candidates only if it has sites.
    has_islanders = roads.is_apart(network, reader.snap(network, lon, lat)).any()
    is_usable = (snaps.link >= 0) & (snaps.metres < 1)
    kept = np.flatnonzero(is_usable & (has_islanders | ~roads.is_apart(network, snaps)))
    if not len(kept):
        raise InputError(
            f"--candidates {source} finds no open street near the sites for a van to stop on. "
            "Check the roads and any closures, or list the candidates in a file."
        )
    points = Sites(
        ids=tuple(f"g{spacing:g}-{cell}" for cell in grid.cells),
        names=tuple(grid.names),
        rows=tuple(range(1, len(grid.cells) + 1)),
        source=source,
        lon=grid.points[:, 0],
        lat=grid.points[:, 1],
    )
    is_named = np.isin(sites.ids, reader.options.questions.require or ())
    required = take(sites, np.flatnonzero(has_status(sites, "required") | is_named))
    closed = len(points) - int(is_usable.sum())
    reader.log.assumptions.append(
        f"The candidates are {count(len(kept), 'point')} on the streets, about {distance(spacing)} "
        f"apart, among the sites and up to {distance(margin)} beyond them"
        + (f", and {count(len(required), 'required site')}" if required else "")
        + (f". Closures rule out {closed:,} more" if closed else "")
        + ". Nothing is known of the premises there."
    )
    _warn_of_unused_columns(reader, sites, len(required))
    return _after(required, take(points, kept))


def _warn_of_unused_columns(reader: Reader, sites: Sites, required: int) -> None:
    for name in ("cost", "capacity"):
        if getattr(sites, name) is not None:
            use = "holds for the required sites alone" if required else "is not used"
            reader.log.warnings.append(
                f"The {name} column of {sites.source} {use}. The points of a grid take --{name}."
            )


def _after(required: Sites, points: Sites) -> Sites:
    """One list of both, in which the points' own cells are blank."""
    if not required:
        return points
    blank = np.full(len(points), np.nan)
    columns = {
        name: np.concatenate([own, blank if (rest := getattr(points, name)) is None else rest])
        for name in _CANDIDATE_COLUMNS
        if (own := getattr(required, name)) is not None
    }
    return replace(
        points,
        ids=required.ids + points.ids,
        names=required.names + points.names,
        rows=required.rows + points.rows,
        source=f"{required.source} or {points.source}",
        status=("required",) * len(required) + ("",) * len(points),
        own_columns=(*all_own_columns(required), *all_own_columns(points)),
        **columns,  # type: ignore[arg-type]
    )
