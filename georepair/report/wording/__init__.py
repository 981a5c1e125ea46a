"""Each result in a few plain sentences, for the terminal and the top of its report."""

from types import ModuleType

from georepair.report.wording import calibration, comparison, plan, simulation, sweep
from georepair.results.base import Result
from georepair.results.calibration import Calibration
from georepair.results.comparison import Comparison
from georepair.results.plan import Plan
from georepair.results.simulation import Simulation
from georepair.results.sweep import Sweep

_WORDINGS: dict[type, ModuleType] = {
    Plan: plan,
    Comparison: comparison,
    Sweep: sweep,
    Simulation: simulation,
    Calibration: calibration,
}


def sentences(result: Result) -> list[str]:
    """The answer in words. The first sentence is the headline."""
    return _WORDINGS[type(result)].sentences(result)
