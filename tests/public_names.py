"""Lists what programs can depend on, as lines of text.

Each release keeps its own list as `surface.txt`: run this file to print one. Add new kinds of line
freely, but never change the wording of a line that an earlier list holds.
"""

import dataclasses
import functools
import inspect
import json
import tempfile
from pathlib import Path

import typer

import pyplace
import pyplace.accuracy
from pyplace.cli import app


def arguments(name, function):
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.kind is argument.POSITIONAL_OR_KEYWORD:
            yield f"{name}({argument.name}) at {place}"
        else:
            yield f"{name}({argument.name})"
        if isinstance(argument.default, int | float | str):
            yield f"{name}({argument.name}) is {argument.default!r} by default"
        if argument.default is not argument.empty:
            yield f"{name}({argument.name}) is optional"


def members(kind):
    """What a class of pyplace declares, less what pydantic gives it."""
    names = set(getattr(kind, "model_fields", ()))
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    if dataclasses.is_dataclass(kind) or issubclass(kind, str):
        yield from arguments(kind.__name__, kind)
    names |= {name for name in ("__array__", "__len__") if hasattr(kind, name)}
    for base in kind.__mro__:
        if base.__module__.startswith("pyplace"):
            declared = [*vars(base), *inspect.get_annotations(base)]
            names |= {name for name in declared if not name.startswith(("_", "model_"))}
    for name in names:
        yield f"{kind.__name__}.{name}"
        method = getattr(kind, name, None)
        if inspect.isroutine(method) and callable(method) and not name.startswith("_"):
            yield from arguments(f"{kind.__name__}.{name}", method)
    if issubclass(kind, Exception | str):
        yield from (f"{kind.__name__} is a {base.__name__}" for base in kind.__mro__)


def keys(name, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{name} {key}"
            yield from keys(f"{name} {key}", inner)
    elif isinstance(value, list) and value:
        yield from keys(name, value[0])


def library():
    for module in (pyplace, pyplace.plots, pyplace.accuracy):
        for name in module.__all__:
            thing = getattr(module, name)
            yield f"{module.__name__}.{name}"
            if inspect.isclass(thing):
                yield from members(thing)
            elif inspect.isfunction(thing):
                yield from arguments(f"{module.__name__}.{name}", thing)


def commands():
    root = typer.main.get_command(app)
    for name, command in {"": root, **root.commands}.items():
        for option in command.params:
            for flag in option.opts:
                yield f"command {name} {flag}"
                if not option.required:
                    yield f"command {name} {flag} is optional"


def answers():
    """The members and JSON keys of what the library returns."""
    scenario = pyplace.load("paper").replace(power_dbm=50)
    result = pyplace.solve(scenario)
    comparison = pyplace.compare(scenario, None, methods=["search", "ring", "weber"], trials=50)
    yield from members(type(result.locations[0]))
    yield from members(type(comparison.methods["search"]))
    # An area, a goal, obstacles and a cost bring keys that the paper's scenario lacks.
    room = pyplace.Scenario(
        preset="uwb-ranging",
        goal={"horizontal_m": 0.5},
        targets={"area": [[0, 0], [12, 0], [12, 8], [0, 8]], "altitude_m": 1},
        obstacles={"walls": [{"line": [[6, 0], [6, 1]], "height_m": 3}]},
        stations={"count": 3, "height_m": 2.5, "cost": 100},
    )
    plan = pyplace.solve(room, effort=0.02)
    saved = {
        "solve with a goal": plan,
        "simulate with a goal": pyplace.simulate(room, plan.stations, 50),
        "size with a goal": pyplace.size(room, max_stations=4, effort=0.02),
        "solve": result,
        "compare": comparison,
        "simulate": pyplace.simulate(scenario, result.stations, 50),
        "size": pyplace.size(scenario, 20, max_stations=5),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, thing in saved.items():
            pyplace.save(thing, path := Path(folder) / "saved.json")
            document = json.loads(path.read_text(encoding="utf-8"))
            for method in ("ring", "weber"):  # They have the keys of "search".
                document.get("methods", {}).pop(method, None)
            yield from keys(f"JSON of {name}:", document)


@functools.cache
def public_names():
    return frozenset({*library(), *commands(), *answers()})


if __name__ == "__main__":
    print(*sorted(public_names()), sep="\n")
