"""Plan emergency repair depots on real roads.

The names below are the whole public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from georepair._version import __version__
from georepair.errors import GeorepairError, InfeasibleError, InputError, OnlineError

if TYPE_CHECKING:
    from georepair.analysis.calibrating import calibrate
    from georepair.analysis.comparing import compare
    from georepair.analysis.evaluating import evaluate
    from georepair.analysis.example import demo, manhattan
    from georepair.analysis.plan_file import load_plan
    from georepair.analysis.planning import plan, solve
    from georepair.analysis.results.calibration import Calibration
    from georepair.analysis.results.comparison import Comparison
    from georepair.analysis.results.plan import Plan
    from georepair.analysis.results.simulation import Simulation
    from georepair.analysis.results.sweep import Sweep
    from georepair.analysis.results.tables import SiteTable, TravelMatrix
    from georepair.analysis.simulating import simulate
    from georepair.analysis.sweeping import sweep
    from georepair.analysis.tabulating import locate_sites, travel_matrix
    from georepair.model.solution import Solution
    from georepair.report import write_report
    from georepair.roads import RoadNetwork, load_roads
    from georepair.solvers import PaperParameters

# Imported on first use, so that `georepair --help` waits for no numerical library.
_HOMES = {
    "Calibration": "analysis.results.calibration",
    "Comparison": "analysis.results.comparison",
    "PaperParameters": "solvers",
    "Plan": "analysis.results.plan",
    "RoadNetwork": "roads",
    "Simulation": "analysis.results.simulation",
    "SiteTable": "analysis.results.tables",
    "Solution": "model.solution",
    "Sweep": "analysis.results.sweep",
    "TravelMatrix": "analysis.results.tables",
    "calibrate": "analysis.calibrating",
    "compare": "analysis.comparing",
    "demo": "analysis.example",
    "evaluate": "analysis.evaluating",
    "load_plan": "analysis.plan_file",
    "load_roads": "roads",
    "locate_sites": "analysis.tabulating",
    "manhattan": "analysis.example",
    "plan": "analysis.planning",
    "simulate": "analysis.simulating",
    "solve": "analysis.planning",
    "sweep": "analysis.sweeping",
    "travel_matrix": "analysis.tabulating",
    "write_report": "report",
}

__all__ = [
    "Calibration",
    "Comparison",
    "GeorepairError",
    "InfeasibleError",
    "InputError",
    "OnlineError",
    "PaperParameters",
    "Plan",
    "RoadNetwork",
    "Simulation",
    "SiteTable",
    "Solution",
    "Sweep",
    "TravelMatrix",
    "__version__",
    "calibrate",
    "compare",
    "demo",
    "evaluate",
    "load_plan",
    "load_roads",
    "locate_sites",
    "manhattan",
    "plan",
    "simulate",
    "solve",
    "sweep",
    "travel_matrix",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'georepair' has no attribute {name!r}")
    return getattr(import_module(f"georepair.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
