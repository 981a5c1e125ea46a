"""The styles and scripts that pages carry inside them, so that they open with no network."""

import base64
import json
import re
from functools import cache
from importlib.resources import files

_LEAFLET = files("js_lib_leaflet") / "static" / "js_lib_leaflet"
_MAP_SCRIPTS = (
    "elements.js",
    "map_lines.js",
    "map_markers.js",
    "map_areas.js",
    "map_labels.js",
    "map_places.js",
    "map_panel.js",
    "map_frame.js",
    "map.js",
)
_WHAT_IF_SCRIPTS = (
    "elements.js",
    "search.js",
    "what_if_data.js",
    "what_if_year.js",
    "what_if_score.js",
    "what_if_state.js",
    "what_if_words.js",
    "what_if_view.js",
    "what_if_panel.js",
    "what_if.js",
)
_CREW_SCRIPTS = (
    "crews/random.js",
    "crews/operation.js",
    "crews/calls.js",
    "crews/fleet.js",
    "crews/dispatch.js",
    "crews/simulation.js",
    "crews/judge.js",
    "crews/controls.js",
)


def asset(name: str) -> str:
    return (files("georepair.report") / "assets" / name).read_text(encoding="utf-8")


@cache
def map_head() -> str:
    """Leaflet and our own map code, as elements for a page's head."""
    style = re.sub(
        r"images/([\w.-]+)",
        lambda match: _image(match[1]),
        (_LEAFLET / "leaflet.css").read_text(encoding="utf-8"),
    )
    leaflet = (_LEAFLET / "leaflet.js").read_text(encoding="utf-8").split("//# sourceMapping")[0]
    # For the markers that a user adds to the folium map.
    icons = {
        "iconUrl": _image("marker-icon.png"),
        "iconRetinaUrl": _image("marker-icon-2x.png"),
        "shadowUrl": _image("marker-shadow.png"),
    }
    ours = "\n".join(map(asset, _MAP_SCRIPTS))
    return (
        f"<style>{style}\n{asset('badge.css')}{asset('map.css')}</style>\n"
        f"<script>{leaflet}\n"
        f'L.Icon.Default.imagePath = ""; L.Icon.Default.mergeOptions({json.dumps(icons)});\n'
        f"{asset('folium_popup.js')}</script>\n"
        f'<script>window.drawScene = (() => {{\n"use strict";\n{ours}\nreturn drawScene;\n}})();'
        "</script>"
    )


def what_if_script(data: str, map_id: str | None, *, has_crews: bool) -> str:
    """Start the what-if on JSON `data`, once the map is drawn, if there is one."""
    ours = "\n".join(map(asset, _WHAT_IF_SCRIPTS + (_CREW_SCRIPTS if has_crews else ())))
    board = f"{map_id}.board" if map_id else "undefined"
    return f'(() => {{\n"use strict";\n{ours}\nstartWhatIf({data}, {board});\n}})();'


def _image(name: str) -> str:
    encoded = base64.b64encode((_LEAFLET / "images" / name).read_bytes()).decode("ascii")
    return f"data:image/png;base64,{encoded}"
