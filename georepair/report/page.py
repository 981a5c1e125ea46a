"""The report: one self-contained HTML page."""

import html
import re
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from georepair.report.folium_map import check_tiles, embedded_map
from georepair.report.kinds import content_of, sentences
from georepair.report.resources import asset, map_head
from georepair.results.base import Result

if TYPE_CHECKING:
    import jinja2

_CODE = re.compile(r"`(georepair [a-z]+)`|(?<![\w!-])(--[a-z][a-z-]+)")
_OWN_FOOT = re.compile(rb'<div id="reproduce">.*?\bgeorepair \d', re.DOTALL)


def render(result: Result, *, tiles: str | None = None) -> str:
    """The whole page. It makes no request, unless `tiles` gives a base map's URL template."""
    check_tiles(tiles)
    content = content_of(result)
    scene = content.scene
    map_id, map_script = embedded_map(scene, tiles) if scene.has_positions else (None, None)
    headline, *findings = sentences(result)
    return _template().render(
        headline=headline,
        findings=findings,
        content=content,
        provenance=result.provenance,
        has_tiles=tiles is not None,
        map_id=map_id,
        map_script=map_script,
        map_head=map_head,
        asset=asset,
    )


def notebook_html(result: Result) -> str:
    """The page in a frame, which keeps its styles and scripts apart from the notebook's."""
    return (
        f'<iframe title="georepair report" srcdoc="{html.escape(render(result))}" '
        'style="width:100%;height:820px;border:1px solid #dde1e6"></iframe>'
    )


def is_report(path: Path) -> bool:
    """Whether a file is a page as some release wrote it."""
    with path.open("rb") as file:
        if not file.read(64).lstrip().startswith(b"<!DOCTYPE html>"):
            return False
        page = file.read()
    return bool(_OWN_FOOT.search(page)) and page.rstrip().endswith(b"</html>")


def _with_code(text: str) -> str:
    """Escape a sentence, and set our commands and flags as code, which no line break splits."""
    from markupsafe import Markup

    return Markup(_CODE.sub(r"<code>\1\2</code>", html.escape(text)))


@cache
def _template() -> "jinja2.Template":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("georepair.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["with_code"] = _with_code
    return environment.get_template("page.html")
