"""Load the compiled kernels ahead of need."""

import importlib
import threading

SMALL = 2**15


def warm_up(n_pairs: float = float("inf")) -> None:
    """Start loading the compiler in the background, unless sites times candidates are few."""
    if n_pairs <= SMALL:
        return
    module = "georepair.solvers.auto.rounds"
    threading.Thread(target=importlib.import_module, args=(module,), daemon=True).start()
