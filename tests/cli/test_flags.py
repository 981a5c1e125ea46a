import inspect
import typing

import pytest

import georepair
from georepair.cli.commands import _CALLS
from georepair.cli.flags import COMMANDS

ONLY_IN_PYTHON = {"progress", "executor"}
ONLY_AS_FLAGS = {"out", "tiles", "config"}


def keywords(function):
    names = set()
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY:
            names.add(parameter.name)
        elif parameter.kind is parameter.VAR_KEYWORD:
            names |= typing.get_args(parameter.annotation)[0].__annotations__.keys()
    return names


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_takes_what_its_function_takes(name):
    flags = {flag.name for flag in COMMANDS[name].flags} - ONLY_AS_FLAGS
    refused = {"straight_line"} if name == "compare" else set()
    assert flags == keywords(getattr(georepair, _CALLS[name][0])) - ONLY_IN_PYTHON - refused
