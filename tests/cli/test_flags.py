import inspect

import pytest

import georepair
from georepair.cli.commands import _FUNCTIONS
from georepair.cli.flags import COMMANDS

ONLY_IN_PYTHON = {"progress", "executor"}
ONLY_AS_FLAGS = {"out", "tiles", "config", "currency", "language", "brief"}


def keywords(function):
    parameters = inspect.signature(function).parameters.values()
    return {own.name for own in parameters if own.kind is own.KEYWORD_ONLY}


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_takes_what_its_function_takes(name):
    flags = {flag.name for flag in COMMANDS[name].flags} - ONLY_AS_FLAGS
    refused = {"straight_line"} if name == "compare" else set()
    assert (
        flags == keywords(getattr(georepair, _FUNCTIONS.get(name, name))) - ONLY_IN_PYTHON - refused
    )
