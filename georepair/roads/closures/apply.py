"""Close or slow the roads that a user has drawn on."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from georepair._ragged import matches
from georepair._text import distance, series
from georepair._types import Bools, Floats, Ints
from georepair.roads.closures import shapes as closure_shapes
from georepair.roads.closures.files import Closure, read_closures
from georepair.roads.closures.shapes import REACH_METRES, LinkSpans, joined
from georepair.roads.geometry import Plane
from georepair.roads.network import Connectivity, RoadNetwork, build_model
from georepair.roads.streets import LinkFlag, Links, Streets

_NAMES_SHOWN = 3


def apply_closures(network: RoadNetwork, closures: Any) -> RoadNetwork:
    """A new network with these closures: the path of a GIS file, or a GeoDataFrame.

    Its notes say which roads each one met, and its warnings name those that met none.
    """
    model = network._model
    tree = shapely.STRtree(model.links.lines.shapes(model.plane))
    notes, warnings, areas = list(network.notes), list(network.warnings), list(model.closed_areas)
    found, slowdowns, outlines = [], [], list(network._closure_outlines)
    drawn, doubts = read_closures(closures)
    warnings += doubts
    for closure in drawn:
        shapes = [_flattened(part, model.plane) for part in closure.parts]
        stretches, remark = _match(closure, shapes, tree, model.streets)
        (notes if len(stretches.link) else warnings).append(f"{closure.where}: {remark}")
        found.append(stretches)
        outlines += _outlines(closure)
        slowdowns += [closure.slowdown] * len(stretches.link)
        if closure.slowdown == np.inf and closure.level in ("", "ground"):
            areas += [shape for shape in shapes if shape.area > 0]

    links, before = _slowed(model.links, joined(found), np.array(slowdowns))
    streets = replace(model.streets, links=links)
    model_now = build_model(streets, model.junction_delays, model.plane, tuple(areas))
    severed = (model_now.connectivity > Connectivity.SEPARATE) & (
        model_now.connectivity > model.connectivity[before]
    )
    links = replace(links, flags=(links.flags | LinkFlag.SEVERED * severed).astype(np.uint8))
    model_now = replace(model_now, streets=replace(streets, links=links))
    return replace(
        network,
        notes=tuple(notes),
        warnings=tuple(warnings),
        _model=model_now,
        _closure_outlines=tuple(outlines),
    )


def _outlines(closure: Closure) -> list[Floats]:
    lines = (line for part in closure.parts for line in shapely.get_rings(part).tolist() or [part])
    return [shapely.get_coordinates(line) for line in lines]


def _flattened(part: Any, plane: Plane) -> Any:
    # A long straight edge in degrees is a curve on the plane.
    shape = shapely.transform(shapely.segmentize(part, 0.005), plane.flatten)
    return shapely.make_valid(shape, method="structure")


def _match(
    closure: Closure, shapes: list[Any], tree: shapely.STRtree, streets: Streets
) -> tuple[LinkSpans, str]:
    """The stretches that a closure means, and a sentence that says so."""
    links, closes = streets.links, closure.slowdown == np.inf
    at_level = _at_level(links, closure.level)
    lengthwise: list[LinkSpans] = []
    blocks: list[LinkSpans] = []
    passed: list[int] = []
    for shape in shapes:
        near = np.sort(tree.query(shape, "dwithin", REACH_METRES))
        near = near[at_level[near]]
        roads = tree.geometries[near]
        if shape.area > 0:
            lengthwise.append(_of(near, closure_shapes.inside(roads, shape)))
        elif stretches := closure_shapes.along(roads, shape):
            lengthwise.append(_of(near, stretches))
            crossed = near[shapely.intersects(roads, shape)]
            passed += crossed[links.flagged(LinkFlag.BRIDGE | LinkFlag.TUNNEL)[crossed]].tolist()
        else:
            block = _of(near, closure_shapes.across(roads, shape))
            # Slowing two metres would change nothing, so the whole link is slowed.
            whole = LinkSpans(block.link, np.zeros_like(block.begin), np.ones_like(block.end))
            (blocks if closes else lengthwise).append(block if closes else whole)

    long, short = joined(lengthwise), joined(blocks)
    metres = links.metres[long.link] * (long.end - long.begin)
    effects = []
    if len(long.link):
        extent = f"{distance(metres.sum())} of {_named(streets, long.link, metres)}"
        effects.append(f"closes {extent}" if closes else f"slows {extent} {closure.slowdown:g}×")
    if len(short.link):
        effects.append(f"blocks {_named(streets, short.link, links.metres[short.link])}")
    if not effects:
        kind = {"": "road", "ground": "road at ground level"}.get(closure.level, closure.level)
        return long, f"it meets no {kind}, so it changes nothing. Check where it is drawn."
    remark = " and ".join(effects) + "."
    spared = np.setdiff1d(np.array(passed, dtype=np.int64), long.link)
    if len(spared):
        name = _named(streets, spared, links.metres[spared])
        remark += f" It leaves {name} open; if that is what it means, set its level."
    return joined([long, short]), remark


def _at_level(links: Links, level: str) -> Bools:
    return {
        "": np.ones(len(links), dtype=bool),
        "bridge": links.flagged(LinkFlag.BRIDGE),
        "tunnel": links.flagged(LinkFlag.TUNNEL),
        "ground": ~links.flagged(LinkFlag.BRIDGE | LinkFlag.TUNNEL),
    }[level]


def _of(links: Ints, stretches: LinkSpans) -> LinkSpans:
    return stretches._replace(link=links[stretches.link])


def _named(streets: Streets, links: Ints, metres: Floats) -> str:
    """The roads' names, those most affected first."""
    name, which = np.unique(streets.links.name[links], return_inverse=True)
    ranked = name[np.argsort(-np.bincount(which, metres), kind="stable")]
    return series([streets.names[index] or "unnamed road" for index in ranked], _NAMES_SHOWN)


def _slowed(links: Links, stretches: LinkSpans, slowdowns: Floats) -> tuple[Links, Ints]:
    """Split links where stretches begin and end, and slow each piece by the worst that covers it.

    Also returns the link from which each piece was cut.
    """
    every = np.arange(len(links))
    link = np.concatenate([every, every, stretches.link, stretches.link])
    cut = np.concatenate([0.0 * every, 0.0 * every + 1, stretches.begin, stretches.end]).round(9)
    order = np.lexsort((cut, link))
    link, cut = link[order], cut[order]
    is_piece = (link[:-1] == link[1:]) & (cut[:-1] < cut[1:])
    link, begin, end = link[:-1][is_piece], cut[:-1][is_piece], cut[1:][is_piece]

    factor = np.ones(len(link))
    stretch, piece = matches(stretches.link, link)
    middle = (begin + end)[piece] / 2
    covered = (stretches.begin[stretch] < middle) & (middle < stretches.end[stretch])
    np.maximum.at(factor, piece[covered], slowdowns[stretch[covered]])

    pieces, share = links.take(link), end - begin
    is_old_end = np.column_stack([begin == 0, end == 1])
    new_node = links.nodes.max() + 1 + np.arange(len(link))[:, None] + [0, 1]
    seconds = pieces.seconds * share[:, None]
    seconds[factor == np.inf] = np.inf
    return replace(
        pieces,
        nodes=np.where(is_old_end, pieces.nodes, new_node),
        seconds=seconds * factor[:, None],
        wait=pieces.wait * is_old_end[:, ::-1],
        gate=pieces.gate * is_old_end[:, ::-1],
        metres=pieces.metres * share,
        lines=links.lines.cut(link, begin, end),
    ), link
