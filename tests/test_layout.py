"""The shape of the package: who may import whom, and what is public."""

import ast
import doctest
import graphlib
import importlib.metadata
import importlib.util
import inspect

import pytest
from support import ROOT

import pyplace

# Each may import only itself and those before it.
LAYERS = [
    *("_core", "interrupts", "lazy", "message", "errors", "findings", "text", "layout", "running"),
    *("scenario", "accuracy", "placement", "paper", "methods", "studies", "plots", "files"),
    *("launcher", "__init__", "cli", "__main__"),
]
MODULES = sorted((ROOT / "pyplace").rglob("*.py"))


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("path", MODULES, ids=lambda path: str(path.relative_to(ROOT)))
def test_imports_flow_one_way(path):
    layer = path.relative_to(ROOT / "pyplace").parts[0].removesuffix(".py")
    for name in imports_of(path):
        package, inner, *_ = [*name.split("."), ""]
        assert package not in ("streamlit", "dashboard") and inner != "dashboard"
        assert package != "cvxpy" or path.name == "subproblem.py"
        if package == "pyplace":
            assert LAYERS.index(inner if inner in LAYERS else "__init__") <= LAYERS.index(layer), (
                name
            )


def import_graph(root, packages):
    """The modules that each module imports, at its top, in a function or only for its types."""
    paths = {
        ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): path
        for package in packages
        for path in (root / package).rglob("*.py")
    }
    graph = {}
    for module, path in paths.items():
        names = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                package = ".".join(path.parent.relative_to(root).parts)
                source = importlib.util.resolve_name(
                    "." * node.level + (node.module or ""), package
                )
                inner = {f"{source}.{alias.name}" for alias in node.names} - {"pyplace._core"}
                names |= {name if name in paths else source for name in inner}
        graph[module] = names & paths.keys()
    return graph


def test_no_modules_import_each_other_in_a_circle():
    graph = import_graph(ROOT, ["pyplace", "dashboard"])
    assert "dashboard.state.session" in graph["dashboard.state.edits"]
    assert "pyplace.paper.subproblem" in graph["pyplace.paper.inner"]  # in a function
    graphlib.TopologicalSorter(graph).prepare()  # raises, naming the circle


def test_a_circle_hidden_in_a_function_is_found(tmp_path):
    (tmp_path / "p").mkdir()
    for name, text in {
        "a": "import p.b",
        "b": "from . import c",
        "c": "def f(): from p.a import x",
    }.items():
        (tmp_path / "p" / f"{name}.py").write_text(text)
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(import_graph(tmp_path, ["p"])).prepare()


def written_docstring(thing):
    """From the source, since a dataclass without one makes up a `__doc__` from its signature."""
    tree = ast.parse(inspect.getsource(thing))
    return ast.get_docstring(tree if inspect.ismodule(thing) else tree.body[0])


def test_public_names_are_documented():
    for module in (pyplace, pyplace.plots, pyplace.accuracy):
        assert [
            name for name in module.__all__ if not written_docstring(getattr(module, name))
        ] == []
    assert doctest.testmod(pyplace)[:2] == (0, 4)
    assert pyplace.__version__ == importlib.metadata.version("pyplace-sensing")


def test_released_arguments_keep_their_names_and_places():
    released = {
        pyplace.load: "scenario",
        pyplace.load_result: "path",
        pyplace.load_stations: "path scenario",
        pyplace.save: "thing path",
        pyplace.solve: "scenario method",
        pyplace.evaluate: "scenario stations",
        pyplace.compare: "scenario level_m2",
        pyplace.simulate: "scenario stations trials seed",
        pyplace.size: "scenario error_m",
        pyplace.sweep: "scenarios",
        pyplace.pfim: "scenario stations",
    }
    for function, names in released.items():
        assert list(inspect.signature(function).parameters)[: len(names.split())] == names.split()
