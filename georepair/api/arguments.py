"""What the public functions share: the types of their arguments, and their docstrings' Args."""

import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ParamSpec, TypeAlias, TypeVar

import numpy as np

from georepair._types import CRS, MultiDiGraph, PathLike, TableInput
from georepair.errors import InputError
from georepair.options.layers import ONLY_WITH_OF
from georepair.options.run import OPTIONS, refuse_unknown
from georepair.results.calibration import Calibration
from georepair.results.failures import FailureFit
from georepair.results.plan import Plan
from georepair.roads import RoadNetwork
from georepair.solvers import PaperParameters
from georepair.study.opening.like import carried

ArrayInput: TypeAlias = TableInput | np.ndarray | Sequence[Sequence[float]]
DepotsInput: TypeAlias = ArrayInput | Plan | Sequence[str]
RoadsInput: TypeAlias = PathLike | MultiDiGraph | RoadNetwork
TrafficInput: TypeAlias = PathLike | Calibration
FailuresInput: TypeAlias = PathLike | FailureFit
PlanInput: TypeAlias = PathLike | Plan
TablesInput: TypeAlias = Sequence[Mapping[str, object]]
CrsInput: TypeAlias = str | int | CRS
PaperInput: TypeAlias = PaperParameters | Mapping[str, float]

_MEANINGS = {name: option.help for name, option in OPTIONS.items()} | {
    "sites": 'a file, "osm:key=value", a DataFrame or GeoDataFrame, or rows of (lon, lat)',
    "cases": "dicts, each with name, share, and any of slowdown, hours, closures and times",
    "priorities": "dicts, most urgent first, each with name, share or values, and any of deadline, "
    "max_late, on_time, repair_minutes and fine",
    "shifts": "dicts, each with name, hours, and any of cost and delay",
    "progress": "a function such as print, called with a line on what is happening",
}

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")


def public(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """Refuse a misspelt keyword, apply `like`, and explain the options in the docstring.

    An argument that the function's own Args section lists keeps that explanation.
    """
    signature = inspect.signature(function)
    names = list(signature.parameters)

    @functools.wraps(function)
    def checked(*positional: Arguments.args, **keywords: Arguments.kwargs) -> Answer:
        refuse_unknown(keywords, names, "option")
        if "like" in names:
            arguments = signature.bind(*positional, **keywords).arguments
            return function(**_with_subject(arguments, names, function.__name__))  # type: ignore[call-arg]
        return function(*positional, **keywords)

    if function.__doc__:
        checked.__doc__ = _with_every_argument(inspect.cleandoc(function.__doc__), names)
    return checked


def _with_subject(arguments: dict[str, Any], names: Sequence[str], command: str) -> dict[str, Any]:
    if arguments.get("like") is not None:
        if "of" in names and arguments.get("of") is None:
            names = [name for name in names if name not in ONLY_WITH_OF]
        return carried(arguments, names, command)
    if names[0] == "sites" and arguments.get("sites") is None and arguments.get("failures") is None:
        raise InputError("Give the sites, or a saved plan as like (--like).")
    return arguments


def _with_every_argument(docstring: str, names: Sequence[str]) -> str:
    head, returns, tail = docstring.partition("Returns:")
    prose, _, listed = head.partition("Args:")
    own = dict(re.findall(r"(?m)^    (\w+): (.*(?:\n        .*)*)", listed))
    wrapper = textwrap.TextWrapper(96, initial_indent=" " * 4, subsequent_indent=" " * 8)
    meanings = _MEANINGS | {name: " ".join(text.split()) for name, text in own.items()}
    lines = [wrapper.fill(f"{name}: {meanings[name]}") for name in names]
    return "\n".join([prose + "Args:", *lines, "", returns + tail])
