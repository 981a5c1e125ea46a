"""Three ways to choose depots, behind one function. No geography, files or printing."""

from georepair.errors import UndecidedError
from georepair.solvers.compiling import warm_up
from georepair.solvers.options import SolverOptions
from georepair.solvers.paper import PaperParameters
from georepair.solvers.solve import solve_problem

__all__ = ["PaperParameters", "SolverOptions", "UndecidedError", "solve_problem", "warm_up"]
