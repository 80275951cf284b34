"""What the page calls each key of the scenario, and the library's messages in those words."""

import re
from collections.abc import Mapping
from typing import Any

from pyplace.accuracy.summary import METHOD_LABELS
from pyplace.findings import Finding

LABELS = {
    "objective": "Minimise",
    "origin": "Origin (degrees)",
    "ground_m": "Ground elevation (m)",
    "model": "Model",
    "power_dbm": "Power (dBm)",
    "noise_dbm": "Noise (dBm)",
    "reference_gain_db": "Reference gain (dB)",
    "rcs_variance": "Reflection variance",
    "carrier_hz": "Carrier (Hz)",
    "antenna_gain_dbi": "Antenna gain (dBi)",
    "rcs_m2": "Cross-section (m²)",
    "noise_figure_db": "Noise figure (dB)",
    "symbols": "Symbols",
    "subcarriers": "Subcarriers",
    "spacing_hz": "Spacing (Hz)",
    "allocation": "Allocation",
    "range_error_m": "Range error (m)",
    "max_range_m": "Reach (m)",
    "beamwidth_deg": "Beamwidths (°)",
    "sectors": "Sectors",
    "tilt_deg": "Tilt (°)",
    "array": "Array",
    "angle_error_deg": "Angle error (°)",
    "false_alarm": "False alarms",
    "horizontal_m": "Horizontal (m)",
    "vertical_m": "Vertical (m)",
    "coverage": "Coverage (%)",
    "min_stations": "Stations for a fix",
    "altitude_m": "Lowest and Highest",
    "sigma_m": "Target spread (m)",
    "known_height": "The height is known",
    "max_locations": "Locations to keep",
    "count": "Stations",
    "height_m": "Mast height (m)",
    "mount": "On roofs",
    "azimuth_deg": "Azimuths (°)",
    "start": "Start (m)",
    "min_separation_m": "Least separation (m)",
    "min_target_distance_m": "Least target distance (m)",
    "cost": "Cost of a station",
    "budget": "Budget",
}
KNOWN_HEIGHT = "Known height (m)"
# What a file can be read as.
ROLES = {
    "history": "Track",
    "area": "Target area",
    "stations": "Stations to score",
    "fixed": "Pinned stations",
    "candidates": "Candidate sites",
    "region": "Allowed region",
    "keep_out": "Keep-out zones",
    "buildings": "Buildings",
    "walls": "Walls",
    "terrain": "Terrain",
}
OBJECTIVE_LABELS = {
    "pcrb": "PCRB",
    "expected": "Expected error",
    "worst": "Worst error",
    "confusion": "Confusion",
    "coverage": "Missed looks",
}
# Advice that is about files or commands, by its code.
_ADVICE = {
    "no_preset": "Pick one to plan with real errors and a goal.",
    "default_height": "Type the anchors' real “Mast height”.",
    "azimuths_assumed": "Give their file an azimuth column, or pin them to have them aimed.",
    "beyond_window": "Drop their files again.",
    "time_limit": "Run pyplace on your own machine to let it finish.",
    "preset_overridden": "",
}
_PROBLEMS = {"no_preset": "No sensor is picked, so errors count the noise of a radio alone."}
_PHRASES = (
    (r"height_m(?: and known_height = true)? under \[targets\]", "“Known height”"),
    (r"(?<=Every row is at )height_m", "the known height"),
    (r'(?:write )?\{ file = "\.\.\.", (.*?) \}', r"type \1 under the file's “Options”"),
    (r"set known_height = true", "take the height as known"),
    (r"with known_height = true", "with a known height"),
    (r"Add horizontal_m under \[goal\], or use a preset", "Pick a sensor, or set a goal"),
    (r" under \[\w+\]| to the scenario| at the top", ""),
    (r"\[goal\]", "goal"),
    (r"\borigin = ", "“Origin” "),
    (r"\bcount = (\d+)", r"\1 stations"),
    (r"\b(Raise|Lower) count\b", r"\1 “Stations”"),
    (r'\bobjective = "(\w+)"', r"the objective “\1”"),
    (r'\b(model|allocation) = "(\w+)"', r"the \2 \1"),
    (r"\blocation(s?)(?= \d| $)", r"target\1"),
    (r"\brun simulate\b", "open “Simulation”"),
    (r"\b(?:ring|weber)\b(?!\.\w)", lambda found: METHOD_LABELS[found[0]]),
)
_USERS_TEXT = re.compile(r"((?<!\w)'[^']*'(?!\w))")
_PLACE = re.compile(r"^(?:(?:radio|sensor|goal|targets|stations|obstacles)\.)?(\w+): ")
_KEY = re.compile(
    r"(?<![\w.])(?:(?:radio|sensor|goal|stations)\.)?([a-z]+(?:_[a-z0-9]+)+)(?!\w|\.\w)"
)
_PLACES = {
    "counts": "Stations",
    "positions": "Targets",
    "objective": "Objective",
    "preset": "Sensor",
}


def name_of(key: str) -> str:
    """Without its unit."""
    return (LABELS.get(key) or ROLES.get(key) or key).partition(" (")[0]


def in_page_words(text: str) -> str:
    place = ""
    if found := _PLACE.match(text):
        key, text = found[1], text[found.end() :]
        name = _PLACES.get(key) or METHOD_LABELS.get(key) or name_of(key)
        place = f"{'Stations' if key == 'stations' else name[0].upper() + name[1:]}: "
    parts = _USERS_TEXT.split(text)
    for index in range(0, len(parts), 2):
        for pattern, words in _PHRASES:
            parts[index] = re.sub(pattern, words, parts[index])
        parts[index] = _KEY.sub(
            lambda key: key[0] if name_of(key[1]) == key[1] else f"“{name_of(key[1])}”",
            parts[index],
        )
    return place + "".join(parts)


def sentence(finding: Finding, *, with_subject: bool = True) -> str:
    """A finding with a remedy gets a button in place of its advice."""
    if finding.code in _PROBLEMS:
        return f"{_PROBLEMS[finding.code]} {_ADVICE[finding.code]}"
    advice = "" if finding.remedy else _ADVICE.get(finding.code, finding.advice)
    subject = f"{finding.subject}: " * bool(finding.subject and with_subject)
    return in_page_words(f"{subject}{finding.problem} {advice}".strip())


def remedy_label(remedy: Mapping[str, Any]) -> str:
    key, value = next(iter(remedy.items()))
    labels = {
        "model": f"Use the {value} model",
        "objective": f"Minimise the {'PCRB' if value == 'pcrb' else f'{value} error'}",
        "known_height": "Take the height as known",
        "count": f"Use {value} stations",
    }
    if key in labels:
        return labels[key]
    unit = LABELS.get(key, "").partition(" (")[2].removesuffix(")")
    shown = f"{value:,g}" if isinstance(value, int | float) else value
    return f"Set {name_of(key).lower()} to {shown} {unit}".strip()
