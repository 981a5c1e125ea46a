"""Each result in a few plain sentences, for the terminal and the top of its report."""

from types import ModuleType

from georepair.analysis.results.base import Result
from georepair.analysis.results.calibration import Calibration
from georepair.analysis.results.comparison import Comparison
from georepair.analysis.results.plan import Plan
from georepair.analysis.results.simulation import Simulation
from georepair.analysis.results.sweep import Sweep
from georepair.report.wording import calibration, comparison, plan, simulation, sweep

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
