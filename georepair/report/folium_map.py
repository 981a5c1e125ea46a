"""A scene as a folium map that needs no network."""

import json
import re
from typing import TYPE_CHECKING, Any

from georepair.errors import InputError
from georepair.report.colours import Badge
from georepair.report.kinds import content_of
from georepair.report.resources import map_head
from georepair.report.scene import Scene
from georepair.results.base import Result

if TYPE_CHECKING:
    import folium

_GROUND = ("roads", "closures", "water", "rivers", "districts", "streets")
_TILE_FIELDS = {"z", "x", "y", "-y", "s", "r"}


def draw_map(result: Result, *, tiles: str | None = None) -> "folium.Map":
    """The report's map on its own. `tiles` is the URL template of a base map."""
    check_tiles(tiles)
    scene = content_of(result).scene
    if not scene.has_positions:
        raise InputError("There is no map to draw: this result holds no longitude and latitude.")
    return _folium_map(scene, tiles)


def embedded_map(scene: Scene, tiles: str | None) -> tuple[str, str]:
    """The id of the element that a page must hold, and the script that draws the map in it."""
    # folium's ids are random. A fixed one makes the same result give the same page.
    drawn = _folium_map(scene, tiles, fixed_id="report")
    drawn.render()
    figure: Any = drawn.get_root()
    return drawn.get_name(), figure.script.render()


def check_tiles(tiles: str | None) -> None:
    """Refuse a tile URL that could only give a blank map."""
    if tiles is None:
        return
    fields = set(re.findall(r"\{(.*?)\}", tiles))
    is_complete = {"z", "x"} <= fields <= _TILE_FIELDS and fields & {"y", "-y"}
    if not (is_complete and re.fullmatch(r"https?://[^\s/]+/\S*", tiles)):
        raise InputError(
            f"tiles is {tiles!r}. Give an http or https address with {{z}}, {{x}} and {{y}}, and "
            "any key filled in, such as https://tiles.example.org/{z}/{x}/{y}.png"
        )


def _folium_map(scene: Scene, tiles: str | None, fixed_id: str | None = None) -> "folium.Map":
    import folium

    from georepair.report.folium_elements import SceneElement

    drawn = folium.Map(tiles=None, control_scale=True, zoom_snap=0.1, max_zoom=19)
    drawn.default_js, drawn.default_css, drawn.glyphicons_css = [], [], ""
    drawn._id = fixed_id or drawn._id
    data = script_json(
        {
            **{name: getattr(scene.ground, name) for name in _GROUND},
            "views": scene.views,
            "spotlights": scene.spotlights,
            "tiles": tiles,
        }
    )
    name = drawn.get_name()
    drawn.add_child(SceneElement(map_head(), f"{name}.board = drawScene({name}, {data});"))
    return drawn


def script_json(data: object) -> str:
    text = json.dumps(data, default=_fields, ensure_ascii=False, separators=(",", ":"))
    # Without "<", no name can close the script element or open a comment in it.
    return text.replace("<", "\\u003c")


def _fields(record: Any) -> dict[str, Any]:
    if isinstance(record, Badge):
        return {**vars(record), "ink": record.ink}
    return {
        name: value
        for name, value in vars(record).items()
        if value is not None and value is not False
    }
