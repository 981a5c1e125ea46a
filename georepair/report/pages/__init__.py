"""What each kind of result shows: a module a kind, each with `scene` and `content`."""

from types import ModuleType

from georepair.analysis.results.base import Result
from georepair.analysis.results.calibration import Calibration
from georepair.analysis.results.comparison import Comparison
from georepair.analysis.results.plan import Plan
from georepair.analysis.results.simulation import Simulation
from georepair.analysis.results.sweep import Sweep
from georepair.report.pages import calibration, comparison, plan, simulation, sweep
from georepair.report.parts import Content
from georepair.report.scene import Scene

_PAGES: dict[type, ModuleType] = {
    Plan: plan,
    Comparison: comparison,
    Sweep: sweep,
    Simulation: simulation,
    Calibration: calibration,
}


def scene_of(result: Result) -> Scene:
    return _PAGES[type(result)].scene(result)


def content_of(result: Result) -> Content:
    return _PAGES[type(result)].content(result)
