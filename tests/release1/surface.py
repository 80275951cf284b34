"""Lists what programs can depend on, as lines of text. `surface.txt` is that list at release 1."""

import dataclasses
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
        by_place = argument.kind is argument.POSITIONAL_OR_KEYWORD
        yield f"{name}({argument.name})" + f" at {place}" * by_place
        if argument.default is not argument.empty:
            yield f"{name}({argument.name}) is optional"


def members(kind):
    """What a class of pyplace declares, less what pydantic gives it."""
    names = set(getattr(kind, "model_fields", ()))
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
        yield from arguments(kind.__name__, kind)
    for base in kind.__mro__:
        if base.__module__.startswith("pyplace"):
            names |= {name for name in vars(base) if not name.startswith(("_", "model_"))}
    for name in names:
        yield f"{kind.__name__}.{name}"
        if inspect.isroutine(method := getattr(kind, name, None)) and callable(method):
            yield from arguments(f"{kind.__name__}.{name}", method)
    if issubclass(kind, Exception):
        yield from (f"{kind.__name__} is a {base.__name__}" for base in kind.__mro__)


def keys(name, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{name} {key}"
            yield from keys(f"{name} {key}", inner)
    elif isinstance(value, list) and value:
        yield from keys(name, value[0])


def surface():
    for module in (pyplace, pyplace.plots, pyplace.accuracy):
        for name in module.__all__:
            thing = getattr(module, name)
            yield f"{module.__name__}.{name}"
            if inspect.isclass(thing):
                yield from members(thing)
            elif inspect.isfunction(thing):
                yield from arguments(f"{module.__name__}.{name}", thing)

    root = typer.main.get_command(app)
    for name, command in {"": root, **root.commands}.items():
        for option in command.params:
            for flag in option.opts:
                yield f"command {name} {flag}"
                if not option.required:
                    yield f"command {name} {flag} is optional"

    scenario = pyplace.load("paper").replace(power_dbm=50)
    result = pyplace.solve(scenario)
    comparison = pyplace.compare(scenario, None, methods=["search", "ring", "weber"], trials=50)
    yield from members(type(result.locations[0]))
    yield from members(type(comparison.methods["search"]))
    saved = {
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
