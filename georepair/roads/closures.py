from typing import Any


def apply_closures(network: Any, closures: Any) -> Any:
    raise NotImplementedError
