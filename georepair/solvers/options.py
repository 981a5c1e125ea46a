"""Which solver runs, and when it stops."""

from dataclasses import dataclass, field
from typing import Literal, get_args

from georepair._options import check_number, check_whole
from georepair.errors import InputError
from georepair.solvers.paper import PaperParameters

SolverName = Literal["auto", "paper", "mip"]


@dataclass(frozen=True, kw_only=True)
class SolverOptions:
    """How to solve.

    A run ends at a proof, after `time_limit` seconds, once the plan is within the share `gap` of
    the bound, or after `max_iterations`. That counts rounds of search for `auto`, iterations for
    `paper` and branch-and-bound nodes for `mip`. A run that ends by a proof or by that count gives
    the same plan for the same `seed`, whatever `threads` is. `threads=None` uses the cores at hand.
    """

    solver: SolverName = "auto"
    time_limit: float = 60.0
    gap: float = 0.0
    seed: int = 0
    max_iterations: int | None = None
    threads: int | None = None
    paper: PaperParameters = field(default_factory=PaperParameters)

    def __post_init__(self) -> None:
        if self.solver not in get_args(SolverName):
            raise InputError(f"solver (--solver) must be auto, paper or mip, not {self.solver!r}.")
        if not isinstance(self.paper, PaperParameters):
            raise InputError(f"paper must be a PaperParameters, not {self.paper!r}.")
        checked = {
            "time_limit": check_number("time_limit", self.time_limit, above=0),
            "gap": check_number("gap", self.gap, least=0, below=1),
            "seed": check_whole("seed", self.seed, least=0),
        }
        for name in ("max_iterations", "threads"):
            if getattr(self, name) is not None:
                checked[name] = check_whole(name, getattr(self, name), least=1)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
