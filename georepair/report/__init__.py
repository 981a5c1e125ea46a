"""Reports and exports. Nothing here computes more than how a result looks."""

from georepair.report.audience import check_audience, for_audience
from georepair.report.folium_map import check_tiles, draw_map
from georepair.report.kinds import kind_of, sentences, summary
from georepair.report.output import save, write, write_report
from georepair.report.page import notebook_html, render
from georepair.report.picture.figure import plot

__all__ = [
    "check_audience",
    "check_tiles",
    "draw_map",
    "for_audience",
    "kind_of",
    "notebook_html",
    "plot",
    "render",
    "save",
    "sentences",
    "summary",
    "write",
    "write_report",
]
