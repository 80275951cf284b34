"""A result's warnings and notes for a client, who has never seen the scenario's file."""

import re
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

from pyplace.accuracy.result import Result
from pyplace.accuracy.summary import CAUSE_WORDS, METHOD_LABELS
from pyplace.findings import Finding, as_finding
from pyplace.message import Key, Phrase, Place, Setting, Term, worded
from pyplace.plots.site_words import station_noun
from pyplace.scenario import Scenario
from pyplace.scenario.frame_warnings import FRAME_CODES
from pyplace.scenario.idle_keys import NO_EFFECT
from pyplace.scenario.materials import RACK
from pyplace.scenario.scenario import SECTIONS
from pyplace.scenario.section import Section

CALIBRATED = "calibrated"  # the code of a note that says where measured figures came from
# These are about how the question was put, or the report says the same in another place.
_LEFT_OUT = (NO_EFFECT, CALIBRATED, "count_set_aside", "some_weights", "broken_rule")
# These are about the input, but could overturn the verdict, so they are not put in the appendix.
_DECISIVE = (*FRAME_CODES, "wrong_unit", "beyond_window", "obstacles_fall_short", "underground")
# Any other key is called by its own words, without its unit.
_NAMES = {
    "max_range_m": "reach",
    "min_range_m": "least range",
    "min_separation_m": "least separation",
    "min_target_distance_m": "least distance from the target",
    "min_stations": "number of stations for a fix",
    "max_locations": "number of locations",
    "horizontal_m": "horizontal limit",
    "vertical_m": "vertical limit",
    "ground_m": "ground's elevation",
    "sigma_m": "target's spread",
    "covariances_m2": "target's covariances",
    "components": "fitted Gaussians",
    "rcs_m2": "cross-section",
    "keep_out": "keep-out zones",
    "history": "track",
    "fixed": "existing stations",
}
_SECTIONS: list[type[Section]] = [Scenario, *SECTIONS.values()]
_KEYS = {key for kind in _SECTIONS for key in kind.model_fields if "_" in key}
# A saved finding is plain text, so its keys can only be told by their spelling. Users' own words
# are in quotes.
_KEY_OR_QUOTE = re.compile(rf"""(?<!\w)(?:'[^']*'|"[^"]*"|({"|".join(sorted(_KEYS))})\b)""")
_STATION_OR_QUOTE = re.compile(r"""(?<!\w)(?:'[^']*'|"[^"]*"|([Aa] )?([Ss])tation(?=s?\b))""")


class Remarks(NamedTuple):
    warnings: list[str]  # about the plan
    notes: list[str]
    file_warnings: list[tuple[str, str]]  # about what was read, each with its subject
    file_notes: list[tuple[str, str]]


def remarks_of(result: Result, more_warnings: Iterable[str] = ()) -> Remarks:
    """`more_warnings` are those of a study that led to the result."""
    scenario, more = result.scenario, [*map(as_finding, more_warnings)]
    replaced = {warning.code for warning in more} - {"remark"}  # The study words these anew.
    own = [each for each in result.warnings if each in more or each.code not in replaced]
    broken = [
        f"A rule of the site is broken: {in_client_words(rule.problem, scenario)}"
        for rule in result.broken_rules
    ]
    warnings, file_warnings = sorted_out([*own, *more], scenario)
    notes, file_notes = sorted_out(result.notes, scenario)
    return Remarks(broken + warnings, notes, file_warnings, file_notes)


def sorted_out(
    findings: Iterable[str], scenario: Scenario
) -> tuple[list[str], list[tuple[str, str]]]:
    """In a client's words: those about the plan, and those about files with their subjects."""
    about_the_plan, about_files = [], []
    for each in map(as_finding, dict.fromkeys(findings)):
        if each.code in _LEFT_OUT or each.subject == "preset":
            continue
        subject, words = _capitalised(_name_of(each.subject)), _sentences(each, scenario)
        if subject and each.code not in _DECISIVE:
            about_files.append((subject, words))
        else:
            about_the_plan.append(f"{subject}: {words}" if subject else words)
    return about_the_plan, about_files


def in_client_words(text: str, scenario: Scenario) -> str:
    """A message with plain words for its keys, and the site's own names for things."""
    text = _KEY_OR_QUOTE.sub(lambda found: _key_or_quote(*found.group(0, 1)), worded(text, _word))
    text = text.replace("% of looks", "% of attempts")
    if scenario.obstacles and scenario.obstacles.leaky_names == (RACK,):
        text = text.replace(CAUSE_WORDS["wall_error"], "error added by racks")
    return _STATION_OR_QUOTE.sub(partial(_called, station_noun(scenario)), text)


def _sentences(finding: Finding, scenario: Scenario) -> str:
    """The problem, and the advice unless it is about keys. A planner's own note stays as it is."""
    if finding.code == "remark" and not finding.subject:
        return finding.problem
    problem, advice = _capitalised(in_client_words(finding.problem, scenario)), finding.advice
    is_plain = worded(advice, lambda _: "") == advice and not re.search(r"\w_\w|=|--|\[", advice)
    return f"{problem} {in_client_words(advice, scenario)}".rstrip() if is_plain else problem


def _word(term: Term) -> str:
    if isinstance(term, Place):
        return f"{_name_of(term.name)}: "
    if isinstance(term, Setting):
        return f"the {_name_of(term.name)}" + ("" if term.value is True else f" {term.value}")
    if isinstance(term, Key):
        return f"the {_name_of(term.name)}"
    assert isinstance(term, Phrase)
    words = {"file_only": "", "goal": "goal", "simulate": "a simulation"}
    return METHOD_LABELS[term.value] if term.name == "method" else words.get(term.name, term)


def _name_of(key: str) -> str:
    key = key.rpartition(".")[2]
    return _NAMES.get(key) or re.sub("_(m|s|deg|dbm|dbi|db|hz|m2|mps)$", "", key).replace("_", " ")


def _key_or_quote(whole: str, key: str | None) -> str:
    return f"the {_name_of(key)}" if key else whole


def _called(noun: str, found: re.Match[str]) -> str:
    article, initial = found.groups()
    if not initial:
        return found[0]
    article = f"{article[0]}{'n' if noun == 'anchor' else ''} " if article else ""
    return article + (noun.title() if initial == "S" else noun)


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
