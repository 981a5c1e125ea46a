"""Whatever a release offered, every later one must. public_surface.txt only grows."""

import dataclasses
import inspect
import typing
from pathlib import Path

import georepair
from georepair.cli.flags import COMMANDS


def parameters(label, function):
    yield label
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind is parameter.KEYWORD_ONLY:
            yield f"{label}({parameter.name}=)"
        elif parameter.name != "self":
            yield f"{label}({position}: {parameter.name})"


def records_in(annotation):
    for inner in typing.get_args(annotation):
        yield from records_in(inner)
    if getattr(annotation, "__module__", "").startswith("georepair"):
        yield annotation


def members(kind, *, methods):
    """The fields of a result and of the records inside it, and the result's own methods."""
    if dataclasses.is_dataclass(kind):
        fields = {field.name: field.type for field in dataclasses.fields(kind)}
    else:
        fields = dict.fromkeys(getattr(kind, "_fields", ()))
    for name, annotation in fields.items():
        if not name.startswith("_"):
            yield f"{kind.__name__}.{name}"
            for record in records_in(annotation):
                yield from members(record, methods=False)
    for name, member in inspect.getmembers(kind) if methods else ():
        if not name.startswith("_") and inspect.isfunction(member):
            yield from parameters(f"{kind.__name__}.{name}", member)
        elif not name.startswith("_") and isinstance(member, property):
            yield f"{kind.__name__}.{name}"


def surface():
    for name in georepair.__all__:
        value = getattr(georepair, name)
        yield name
        if inspect.isclass(value):
            yield from members(value, methods=True)
        elif callable(value):
            yield from parameters(name, value)
    for command in COMMANDS.values():
        yield from (f"georepair {command.name} {flag.spelling}" for flag in command.flags)


def test_nothing_is_lost_and_nothing_is_added_unawares():
    listed = set(Path(__file__).with_name("public_surface.txt").read_text().splitlines())
    present = set(surface())
    assert listed - present == set(), "released, so it must keep working"
    assert present - listed == set(), "make it private, or promise it in public_surface.txt"
