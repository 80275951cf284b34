import base64
import json
import zlib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from map_writers import uploaded
from support import random_scene

import pyplace
from pyplace import InputError
from pyplace.files import examples, uploads
from pyplace.files.document import from_document, to_document
from pyplace.files.link import from_token, to_token
from pyplace.files.source import Source

PAPER = examples.text_of("paper")
VERSION_1 = Path(__file__).with_name("version1")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_windows_editor_changes_nothing(paper, write, encoding):
    text = ("# 20 m², café\n" + PAPER).replace("\n", "\r\n")
    assert pyplace.load(write("s.toml", text.encode(encoding))) == paper


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("power_dbm", "power_dBm", "s.toml: radio: .*Did you mean 'power_dbm'"),
        ("sigma_m", "histroy", "Did you mean 'history'"),
        ("[stations]", "[station]", "Did you mean 'stations'"),
        ("count = 4", "power_dbm = 4", r"belongs under \[radio\]"),
        ("version = 1", "version = 99\nnovelty = 1", "format 99 is newer"),
        ("= 20\nnoise", "= nan\nnoise", "radio.power_dbm"),
        ("sigma_m = 0.01", "sigma_m = 0,01", "line 18.*decimal point"),
        ('"pcrb"', "“pcrb”", "curly quotes"),
        ("sigma_m = 0.01", 'history = "C:\\data\\x.csv"', "forward slashes"),
        ("sigma_m = 0.01", 'history = "x.csv"', "beside a history"),
        ("sigma_m = 0.01", "max_locations = 5", "only to a history"),
        ("count = 4", 'fixed = "missing.csv"', "missing.csv.*cannot be read"),
        ("count = 4", "start = " + "[" * 5000, "nested"),
        ("count = 4", "a." * 5000 + "b = 1", "nested"),
    ],
    ids=lambda value: value[:20],
)
def test_mistakes_are_named(write, old, new, message):
    with pytest.raises(InputError, match=message):
        pyplace.load(write("s.toml", PAPER.replace(old, new)))


def test_a_path_starts_at_the_scenario_file(tmp_path, write):
    (tmp_path / "logs").mkdir()
    write("logs/a.csv", "x,y,z\n1,2,3")
    scenario = pyplace.load(write("s.toml", "[targets]\nhistory = 'logs\\a.csv'"))
    assert (scenario.targets.positions.tolist(), scenario.objective) == ([[1, 2, 3]], "expected")


values = st.recursive(
    st.none() | st.booleans() | st.integers(-3, 30) | st.floats() | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from(["file", "x"]), inner)
    ),
    max_leaves=12,
)
KEYS = [
    (heading, key)
    for heading, kind in [
        ("", pyplace.Scenario),
        ("radio", pyplace.Radio),
        ("targets", pyplace.Targets),
        ("stations", pyplace.Stations),
    ]
    for key in [*kind.model_fields, "version", "history"]
]


@pytest.mark.slow
@settings(max_examples=1500)
@given(st.sampled_from(KEYS), values)
def test_any_value_gives_a_result_or_a_plain_error(paper, place, value):
    document = to_document(paper)
    (document[place[0]] if place[0] else document)[place[1]] = value
    try:
        result = pyplace.solve(from_document(document), effort=0.01)
    except InputError as error:
        assert str(error).isprintable()
    else:
        assert result.pcrb_m2 > 0
        assert result.broken_rules == ()


def token_of(text, version=1):
    return f"{version}." + base64.urlsafe_b64encode(zlib.compress(text.encode())).decode()


@pytest.mark.parametrize("name", examples.NAMES)
def test_a_link_restores_the_whole_scenario(name):
    scenario = pyplace.load(name)
    assert from_token(to_token(scenario)).to_dict() == scenario.to_dict()


def test_every_format_up_to_the_newest_is_read(paper, monkeypatch):
    monkeypatch.setattr("pyplace.files.document.FORMAT_VERSION", 2)

    def text(version):
        return json.dumps(to_document(paper) | {"version": version})

    for version in (1, 2, 2.0):
        assert from_document(json.loads(text(version))) == paper
        assert from_token(token_of(text(version), int(version))) == paper
    assert pyplace.load_result(VERSION_1 / "result.json").value > 0
    for version in (0, 1.5, 2.5, True, "2", float("nan"), float("inf")):
        with pytest.raises(InputError, match="not a format version"):
            from_document(json.loads(text(version)))
    with pytest.raises(InputError, match="format 3 is newer"):
        from_document(json.loads(text(3)))
    for inside, prefix, message in [(3, 3, "newer"), (1, 2, "damaged"), (2, 1, "damaged")]:
        with pytest.raises(InputError, match=message):
            from_token(token_of(text(inside), prefix))
    assert to_token(paper).startswith(f"{to_document(paper)['version']}.")


def test_bad_links(paper):
    token = to_token(paper)
    for bad, message in [
        (token[:-9], "damaged"),
        (token[:40] + "A" + token[41:], "damaged"),
        ("é", "damaged"),
        ("99" + token[1:], "newer"),
        ("0" + token[1:], "damaged"),
        ("1." + "A" * 8000, "more than a link may"),
        (token_of(" " * 2_000_000), "more than a link may"),
        (token_of("[]"), "not a scenario"),
    ]:
        with pytest.raises(InputError, match=message):
            from_token(bad)
    assert to_token(random_scene(0, 1000)[0]) is None


@pytest.mark.parametrize("key", ["history", "start", "fixed", "candidates", "region", "keep_out"])
def test_links_and_uploads_cannot_read_the_servers_files(paper, write, key):
    private = str(write("private.csv", "x,y,z\n1,2,3\n"))
    document = to_document(paper)
    document |= {"targets": {key: private}} if key == "history" else {"stations": {key: private}}
    with pytest.raises(InputError, match="not at hand"):
        from_token(token_of(json.dumps(document)))
    with pytest.raises(InputError, match="not at hand"):
        uploaded([Source("s.json", json.dumps(document).encode())])


def test_an_upload_can_name_its_companions():
    files = [
        Source("Log.csv", b"x,y,z\n1,2,3"),
        Source("s.toml", b"[targets]\nhistory='data/log.csv'"),
    ]
    assert uploaded(files).targets.positions.tolist() == [[1, 2, 3]]


def test_an_uploaded_history_keeps_the_site_and_tells_if_it_is_elsewhere():
    corridor = pyplace.load("drone-corridor")
    near, far = (
        uploads.Upload(Source("a.csv", b"lat,lon,z\n" + row), "history")
        for row in (b"52.001,4.401,50", b"40,-3,50")
    )
    kept = uploads.with_files(corridor, [near], max_locations=9)
    assert (kept.origin, kept.stations) == (corridor.origin, corridor.stations)
    assert [uploads.is_elsewhere(corridor, each.sample()) for each in (near, far)] == [False, True]


def test_what_format_1_saved_still_opens():
    """These files were written by release 1.0 and are never rewritten."""
    saved = json.loads((VERSION_1 / "result.json").read_text(encoding="utf-8"))
    result = pyplace.load_result(VERSION_1 / "result.json")
    link = (VERSION_1 / "link.txt").read_text().strip().partition("?s=")[2]
    for scenario in (result.scenario, pyplace.load(VERSION_1 / "scenario.toml"), from_token(link)):
        for key, value in saved["scenario"].items():
            now = to_document(scenario)[key]
            assert (
                now.items() >= value.items()
                if isinstance(value, dict)
                else key == "version" or now == value
            )
    assert (result.stations.tolist(), result.lower_bound) == (
        saved["stations"],
        saved["lower_bound"],
    )
    assert result.error_m.tolist() == [location["error_m"] for location in saved["locations"]]
    assert pyplace.evaluate(result.scenario, result.stations).value == pytest.approx(saved["value"])
