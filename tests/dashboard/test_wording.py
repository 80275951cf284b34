"""The library's messages in the page's words."""

import ast

import pytest
from support import ROOT

from pyplace import InputError
from pyplace.dashboard import wording
from pyplace.dashboard.state.session import Session
from pyplace.findings import Finding, as_finding
from pyplace.message import Key, Message, Phrase, Place, Setting

Y_UP = Phrase("file_option", 'write { file = "...", axes = "y-up" }', 'axes = "y-up"')


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        (
            [Place("stations.count"), "Raise ", Key("count"), "."],
            "Stations: Raise “Stations”.",
        ),
        (["Lower ", Key("min_stations", under="goal")], "Lower “Stations for a fix”"),
        (
            ["keep_out.csv: Add ", Key("height_m", under="targets")],
            "keep_out.csv: Add “Known height”",
        ),
        ([Place("targets.probabilities"), "it is empty."], "Probabilities: it is empty."),
        (["It breaks ", Place("region"), "2 is out."], "It breaks “Allowed region”: 2 is out."),
        (["Station 'power_dbm' needs ", Key("power_dbm")], "Station 'power_dbm' needs “Power”"),
        (["If so, ", Y_UP], 'If so, type axes = "y-up" under the file\'s “Options”'),
        ([Place("ring"), "use ", Setting("model", "paper")], "Benchmark I: use the paper model"),
    ],
)
def test_messages_name_things_as_the_page_does(parts, words):
    assert wording.in_page_words(Message(*parts)) == words


def test_a_refused_change_is_explained_in_the_pages_words(paper):
    session = Session(paper, paper)
    session.request(lambda s: s.update(count=1, fixed=[[0, 0], [9, 9]]))
    session.apply_requests()
    assert wording.in_page_words(session.problem) == (
        "Pinned stations: 2 fixed stations are more than 1 station, which includes them. "
        "Raise “Stations”."
    )
    with pytest.raises(InputError, match="more than count = 1, which"):
        paper.replace(count=1, fixed=[[0, 0], [9, 9]])


def test_a_saved_finding_is_shown_as_it_was_saved():
    finding = Finding("weak", "It is weak.", "Raise " + Key("power_dbm") + ".")
    assert wording.sentence(finding) == "It is weak. Raise “Power”."
    assert wording.sentence(as_finding(str(finding))) == "It is weak. Raise power_dbm."


def test_the_page_has_words_for_every_phrase_of_the_library():
    names = {
        ast.literal_eval(node.args[0])
        for path in (ROOT / "pyplace").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("Phrase")
    }
    assert names and names <= wording.PHRASES.keys()
