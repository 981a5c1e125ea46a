"""Which of the faces that some outlines enclose are water, also where the outlines touch."""

from typing import Any

import numpy as np
import shapely

from georepair._types import Bools, Floats
from georepair.roads.geometry import Shapes


def faces_of(*outlines: Any) -> Shapes:
    return shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all(outlines))))


def enclosed(outline: Any) -> Any:
    """The area within closed lines, less their islands."""
    faces = faces_of(outline)
    if len(faces) > 1:
        outside = np.array(outline.bounds[:2]) - 1e-3
        faces = faces[is_across(outline, outside, faces)]
    return shapely.union_all(faces)


def is_across(outline: Any, start: Floats, faces: Shapes) -> Bools:
    """Whether the way from `start` to each face crosses the outline an odd number of times.

    Each crossing leads from land to water, or back. An edge that two islands share counts twice.
    """
    points, line = shapely.get_coordinates(shapely.get_parts(outline), return_index=True)
    edges = np.stack([points[:-1], points[1:]], axis=1)[line[:-1] == line[1:]]
    goals = shapely.get_coordinates(shapely.point_on_surface(faces))
    paths = shapely.linestrings(np.stack(np.broadcast_arrays(start, goals), axis=1))
    face, edge = shapely.STRtree(shapely.linestrings(edges)).query(paths, "intersects")
    # A corner that lies on the path counts as to its right, so that it is crossed only once.
    heading, ends = (goals - start)[face, None], edges[edge] - start
    is_left = heading[..., 0] * ends[..., 1] > heading[..., 1] * ends[..., 0]
    return np.bincount(face[is_left[:, 0] != is_left[:, 1]], minlength=len(faces)) % 2 == 1
