"""Messages keep their parts, so that a front can word them without searching the text."""

import copy
import pickle

import pytest

import pyplace
from pyplace.errors import message_of
from pyplace.message import Key, Message, Place, Setting, joined, without_place, worded
from pyplace.text import listed


def marked(text):
    return worded(text, lambda term: f"<{type(term).__name__} {term.name}>")


def test_parts_survive_every_way_of_joining():
    message = Place("a") + "Raise " + listed([Key("b"), "c", Key("d", under="e")]) + "."
    message = joined(" ", [message, "", Message("Set ", Setting("f", True))])
    assert message == "a: Raise b, c and d under [e]. Set f = true"
    for same in (message, copy.deepcopy(message), pickle.loads(pickle.dumps(message))):
        assert marked(same) == "<Place a>Raise <Key b>, c and <Key d>. Set <Setting f>"
    assert marked(without_place(message)).startswith("Raise <Key b>")


def test_an_error_keeps_its_parts_through_validation_and_pickling(paper):
    with pytest.raises(pyplace.InputError) as caught:
        paper.replace(count=1, fixed=[[0, 0], [9, 9]])
    assert marked(message_of(pickle.loads(pickle.dumps(caught.value)))) == (
        "<Place stations.fixed>2 fixed stations are more than <Setting count>, which includes "
        "them. Raise <Key count>."
    )


def test_a_name_that_looks_like_a_key_stays_text(paper):
    scenario = paper.replace(positions=[[0, 0, 2]], names=["count = 3"], power_dbm=-20)
    (warning,) = (w for w in pyplace.solve(scenario).warnings if w.code == "weak_echoes")
    assert marked(warning).startswith("Echoes are too weak at <Phrase location> 'count = 3' for")
