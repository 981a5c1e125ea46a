"""What each kind of result shows: a module a kind, each with `scene` and `content`."""

from types import ModuleType

from georepair.report.pages import calibration, comparison, plan, simulation, sweep
from georepair.report.parts import Content
from georepair.report.scene import Scene
from georepair.results.base import Result
from georepair.results.calibration import Calibration
from georepair.results.comparison import Comparison
from georepair.results.plan import Plan
from georepair.results.simulation import Simulation
from georepair.results.sweep import Sweep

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
