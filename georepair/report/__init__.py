"""Reports and exports. Nothing here computes more than how a result looks."""

from georepair.report.folium_map import check_tiles, draw_map
from georepair.report.output import check_destination, save, write_report, write_traffic
from georepair.report.page import notebook_html, render
from georepair.report.wording import sentences

__all__ = [
    "check_destination",
    "check_tiles",
    "draw_map",
    "notebook_html",
    "render",
    "save",
    "sentences",
    "write_report",
    "write_traffic",
]
