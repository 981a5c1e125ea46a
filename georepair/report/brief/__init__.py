"""A plan on two A4 pages, for those who decide, in their language and their money."""

from typing import Any

from georepair._version import __version__
from georepair.report.brief import decision, risks, roster
from georepair.report.brief.words import Words
from georepair.report.frame import Frame
from georepair.report.page import template
from georepair.report.picture.layout import MARGIN, mapped_positions, picture_of
from georepair.report.picture.shapes import LAND, WATER, Picture
from georepair.report.privacy import without_folders
from georepair.report.resources import asset
from georepair.report.seal import sealed
from georepair.report.sketch import svg_path
from georepair.results.plan import Plan

# In points: a map beside the tables for a city that runs north to south, and else under them.
_UPRIGHT_MAP, _WIDE_MAP, _WIDE_MAP_UNDER_TODAY = (235, 500), (510, 390), (510, 280)
_UPRIGHT_FROM = 1.25
# Lines are written in whole steps, of which a point has so many.
_STEPS_A_POINT = 5


def render_brief(plan: Plan) -> str:
    words, picture = Words(plan), _picture(plan)
    page = template("brief.html").render(
        say=words.say,
        locale=words.locale,
        tag=words.tag,
        subject=[
            own.name
            for own in without_folders(plan.provenance).inputs
            if own.role == "sites" and own.sha256
        ],
        headline=decision.headline(plan, words),
        promise=decision.promise(plan, words),
        verdict=decision.verdict(plan, words),
        figures=decision.figures(plan, words),
        comparison=decision.comparison(plan, words),
        changes=decision.changes(plan, words),
        picture=picture,
        drawing=_drawing(),
        roster=roster.table(plan, words),
        priorities=roster.priorities(plan, words),
        risks=risks.risks(plan, words),
        conditions=risks.conditions(plan, words),
        credits=risks.credits(plan, words),
        version=__version__,
        asset=asset,
    )
    return sealed(page)


def _picture(plan: Plan) -> Picture | None:
    if not len(positions := mapped_positions(plan)):
        return None
    width, height = Frame.around(positions, *_UPRIGHT_MAP, MARGIN).size
    if height > _UPRIGHT_FROM * width:
        return picture_of(plan, *_UPRIGHT_MAP)
    return picture_of(plan, *(_WIDE_MAP_UNDER_TODAY if plan.today else _WIDE_MAP))


def _drawing() -> dict[str, Any]:
    return {
        "land": LAND,
        "water": WATER,
        "steps": _STEPS_A_POINT,
        "path": lambda lines: "".join(svg_path(_STEPS_A_POINT * line) for line in lines),
    }
