"""Plan emergency repair depots on real roads.

The names below are the whole public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from georepair._version import __version__
from georepair.errors import (
    GeorepairError,
    InfeasibleError,
    InputError,
    OnlineError,
    UndecidedError,
)

if TYPE_CHECKING:
    from georepair.api.backtest import backtest
    from georepair.api.calibrate import calibrate
    from georepair.api.compare import compare
    from georepair.api.demo import demo, manhattan
    from georepair.api.evaluate import evaluate
    from georepair.api.failures import failures
    from georepair.api.locate_sites import locate_sites
    from georepair.api.plan import plan
    from georepair.api.simulate import simulate
    from georepair.api.solve import solve
    from georepair.api.sweep import sweep
    from georepair.api.travel_matrix import travel_matrix
    from georepair.model.solution import Solution
    from georepair.report import write_report
    from georepair.results.backtest import Backtest
    from georepair.results.calibration import Calibration
    from georepair.results.comparison import Comparison
    from georepair.results.failures import FailureFit
    from georepair.results.files import load_plan
    from georepair.results.plan import Plan
    from georepair.results.simulation import Simulation
    from georepair.results.sweep import Sweep
    from georepair.results.tables import SiteTable, TravelMatrix
    from georepair.roads import RoadNetwork, load_roads
    from georepair.solvers import PaperParameters

# Imported on first use, so that `georepair --help` waits for no numerical library.
_HOMES = {
    "Backtest": "results.backtest",
    "Calibration": "results.calibration",
    "Comparison": "results.comparison",
    "FailureFit": "results.failures",
    "PaperParameters": "solvers",
    "Plan": "results.plan",
    "RoadNetwork": "roads",
    "Simulation": "results.simulation",
    "SiteTable": "results.tables",
    "Solution": "model.solution",
    "Sweep": "results.sweep",
    "TravelMatrix": "results.tables",
    "backtest": "api.backtest",
    "calibrate": "api.calibrate",
    "compare": "api.compare",
    "demo": "api.demo",
    "evaluate": "api.evaluate",
    "failures": "api.failures",
    "load_plan": "results.files",
    "load_roads": "roads",
    "locate_sites": "api.locate_sites",
    "manhattan": "api.demo",
    "plan": "api.plan",
    "simulate": "api.simulate",
    "solve": "api.solve",
    "sweep": "api.sweep",
    "travel_matrix": "api.travel_matrix",
    "write_report": "report",
}

__all__ = [
    "Backtest",
    "Calibration",
    "Comparison",
    "FailureFit",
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
    "UndecidedError",
    "__version__",
    "backtest",
    "calibrate",
    "compare",
    "demo",
    "evaluate",
    "failures",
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
