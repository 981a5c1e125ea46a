"""The report: one self-contained HTML page."""

import html
import re
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from georepair.report.conditions import caveats, qualified
from georepair.report.folium_map import check_tiles, embedded_map, script_json
from georepair.report.kinds import content_of, kind_of, sentences
from georepair.report.phrases import InFigures
from georepair.report.privacy import without_folders
from georepair.report.resources import asset, map_head, what_if_script
from georepair.report.seal import sealed
from georepair.results.base import Provenance, Result

if TYPE_CHECKING:
    import jinja2

_CODE = re.compile(r"`(georepair [a-z][a-z0-9 -]*)`|(?<![\w!-])(--[a-z][a-z-]+)")
# The first so many stand under the headline, and the others below the map.
_LEADING_FINDINGS = 4
_OWN_FOOT = re.compile(rb'<div id="reproduce">.*?\bgeorepair \d', re.DOTALL)


def render(result: Result, *, tiles: str | None = None) -> str:
    """The whole page. It makes no request, unless `tiles` gives a base map's URL template."""
    check_tiles(tiles)
    content = content_of(result)
    scene = content.scene
    map_id, map_script = embedded_map(scene, tiles) if scene.has_positions else (None, None)
    headline, *findings = sentences(result)
    conditions, made = kind_of(type(result)).conditions(result), without_folders(result.provenance)
    caveat = caveats(conditions)
    findings = [s for s in findings if not isinstance(s, InFigures) and s not in content.alerts]
    cards = [replace(card, verdict=qualified(card.verdict, caveat)) for card in content.cards]
    charts = [chart for chart in content.charts if not chart.is_flat]
    page = template("page.html").render(
        headline=headline,
        conditions=conditions,
        verdict=content.verdict and qualified(content.verdict, caveat),
        warnings=_gravest_first(made),
        findings=findings[:_LEADING_FINDINGS],
        more_findings=findings[_LEADING_FINDINGS:],
        content=replace(content, cards=cards, charts=charts),
        provenance=made,
        hides_folders=made.command != result.provenance.command,
        has_tiles=tiles is not None,
        map_id=map_id,
        map_script=map_script,
        map_head=map_head,
        what_if=content.what_if
        and what_if_script(
            script_json(content.what_if), map_id, has_crews=bool(content.what_if["crews"])
        ),
        asset=asset,
    )
    return sealed(page)


def _gravest_first(made: Provenance) -> list[str]:
    """Doubts about the whole answer come before those about one file or some rows."""
    files = tuple(source.name for source in made.inputs)
    return sorted(made.warnings, key=lambda text: text.startswith(files) or "\n" in text)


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
def template(name: str) -> "jinja2.Template":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("georepair.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["with_code"] = _with_code
    environment.tests["indented"] = lambda line: line.startswith("  ")
    return environment.get_template(name)
