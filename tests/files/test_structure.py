"""The shape of pyplace.files, and that its messages keep the parts that a front rewords."""

import ast
import re
from pathlib import Path

import pytest
from support import ROOT

import pyplace
from pyplace.errors import message_of
from pyplace.files.document import from_document
from pyplace.files.scenario_file import parse_scenario
from pyplace.files.source import Source
from pyplace.message import worded

FILES = ROOT / "pyplace" / "files"
CASES = Path(__file__).with_name("cases")
# Each may import only itself and those before it. Everything else may import them all.
LAYERS = ["remarks", "source", "formats", "tables", "frames", "roles"]
# What only the scenario file has, and the dashboard must put in other words.
FILE_WORDS = re.compile(r"\{ file =|under \[|\b(?:ground_m|height_m|known_height|azimuth_deg)\b")


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_flow_one_way(layer):
    paths = [*FILES.glob(f"{layer}.py"), *FILES.glob(f"{layer}/**/*.py")]
    assert paths
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                for alias in node.names:
                    name = f"{getattr(node, 'module', '')}.{alias.name}"
                    if imported := re.search(r"pyplace\.files\.(\w+)", name):
                        assert imported[1] in LAYERS[: LAYERS.index(layer) + 1], (path, name)


def test_no_folder_is_crowded():
    for package in FILES.rglob("__init__.py"):
        assert len(list(package.parent.glob("[!_]*.py"))) <= 15, package.parent


def messages_of(read, *arguments):
    try:
        found = read(*arguments)
    except pyplace.InputError as error:
        return [message_of(error)]
    return [*found.notes, *found.warnings]


def test_every_key_in_a_message_is_a_part_of_its_own():
    site = pyplace.load(CASES / "site.toml")
    messages = []
    for path in sorted(CASES.iterdir()):
        messages += messages_of(pyplace.load, path)
        if path.suffix != ".toml":
            messages += messages_of(pyplace.read_stations, path, site)
    # Advice on how to write a scenario file is rightly in that file's words.
    messages = [message for message in messages if "pyplace init" not in message]
    assert sum(bool(FILE_WORDS.search(message)) for message in messages) > 30
    for message in messages:
        assert not FILE_WORDS.search(worded(message, lambda _: "")), message


def test_an_error_keeps_its_parts_behind_the_name_of_its_scenario_file():
    log = Source("log.csv", b"x,y\n1,2\n")
    scenario = Source("site.toml", b"[targets]\nhistory = 'log.csv'")
    (message,) = messages_of(parse_scenario, scenario, lambda _: log)
    assert worded(message, lambda term: f"<{term.name}>") == (
        "site.toml: log.csv: it has no heights. Add a height column, or <known_height>."
    )


def test_advice_on_an_option_carries_that_option():
    log = Source("log.csv", b"lat,lon,z\n4706.5,806.5,3\n")
    (message,) = messages_of(from_document, {"targets": {"history": "log.csv"}}, lambda _: log)
    assert message.endswith('write { file = "...", unit = "ddmm" }.')
    assert worded(message, lambda term: term.value).endswith('minutes, unit = "ddmm".')
