import dataclasses
import inspect
import re
import typing

import pytest

import georepair
from georepair import InputError, roads
from georepair.options.run import OPTIONS
from georepair.solvers import SolverOptions
from tests.town import town_sites

FUNCTIONS = [name for name in georepair.__all__ if inspect.isfunction(getattr(georepair, name))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_argument_is_listed_typed_and_explained(name):
    function = getattr(georepair, name)
    text, hints = inspect.getdoc(function), typing.get_type_hints(function)
    for own in inspect.signature(function).parameters.values():
        assert own.kind not in (own.VAR_KEYWORD, own.VAR_POSITIONAL)
        assert typing.Any not in (hints[own.name], *typing.get_args(hints[own.name])), own.name
        assert re.search(rf"(?m)^    {own.name}: \S", text), own.name
    assert not re.search(r"\bAny\b", str(inspect.signature(function)))
    assert "Returns:" in text
    assert "Raises:" in text or name == "manhattan"


def test_the_engines_defaults_are_the_options():
    for field in dataclasses.fields(SolverOptions):
        if field.name in OPTIONS and field.name != "paper":
            assert field.default == OPTIONS[field.name].default
    assert OPTIONS["max_snap"].default == roads.DEFAULT_MAX_SNAP_METRES


def test_none_stands_for_the_default():
    blank = dict.fromkeys(list(inspect.signature(georepair.plan).parameters)[1:])
    lines = {"straight_line": True, "speed": 10}
    assert georepair.plan(town_sites(), **blank | lines).service.deadline == 30


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dedline": 20}, 'Did you mean "deadline"'),
        ({"max_late": 1e30}, "--max-late"),
        ({"cost": 1e308}, "--cost"),
        ({"rate": 1e308}, "--rate"),
        ({"duration_unit": "seconds"}, "Add --times"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(InputError, match=message):
        georepair.plan(town_sites(), straight_line=True, speed=10, **options)


def test_a_cost_too_large_to_add_up_is_named_with_its_row():
    with pytest.raises(InputError, match=r"Pump 0-0.*too large"):
        georepair.plan(town_sites().assign(cost=1e308), straight_line=True, speed=10)
