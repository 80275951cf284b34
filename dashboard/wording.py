"""What the page calls each key of the scenario, and the library's messages in those words."""

from collections.abc import Callable, Mapping
from typing import Any

from pyplace.accuracy.summary import METHOD_LABELS
from pyplace.findings import Finding
from pyplace.message import Key, Phrase, Place, Setting, Term, joined, worded
from pyplace.text import counted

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
    "components": "Gaussians to fit",
    "covariances_m2": "Target covariances",
    "count": "Stations",
    "height_m": "Height (m)",
    "height_range_m": "Height (m)",
    "mount": "Mounted on",
    "azimuth_deg": "Azimuths (°)",
    "start": "Start (m)",
    "min_separation_m": "Least separation (m)",
    "min_target_distance_m": "Least target distance (m)",
    "setback_m": "Setback (m)",
    "cost": "Cost of a station",
    "budget": "Budget",
    "locator": "Locator",
    "loss_db": "Loss (dB)",
    "delay_m": "Delay (m)",
    "spread_m": "Spread (m)",
    "weight": "Weight",
    "title": "Project title",
    "currency": "Currency",
    "detection_range_m": "Detection range (m)",
    "detection_probability": "Chance of detection",
    "field_of_view_deg": "Field of view (°)",
    "min_range_m": "Least range (m)",
    "multistatic": "Stations hear each other",
    "sync_error_m": "Clock error between stations (m)",
    "warning_s": "Warning time (s)",
    "speed_mps": "Speed (m/s)",
    "look_s": "Time between looks (s)",
    "coast_s": "Coasting time (s)",
    "process_noise_m2_s3": "Manoeuvring (m²/s³)",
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
    "routes": "Routes",
    "toward": "Asset",
    "ranges": "Walk test",
}
MOUNTS = {"ground": "Ground", "roofs": "Roofs", "ceiling": "Ceiling", "walls": "Walls"}
_OBJECTIVES = {
    "pcrb": "PCRB",
    "expected": "Expected error",
    "worst": "Worst error",
    "confusion": "Confusion",
    "coverage": "Missed looks",
}
# These replace a finding's own advice, which is about the scenario file or the command line.
_ADVICE = {
    "no_preset": "Pick one to plan with real errors and a goal.",
    "default_height": "Type the anchors' real “Height”.",
    "azimuths_assumed": "Give their file an azimuth column, or pin them to have them aimed.",
    "beyond_window": "Drop their files again.",
    "time_limit": "Run pyplace on your own machine to let it finish.",
    "preset_overridden": "",
}
_PROBLEMS = {"no_preset": "No sensor is picked, so errors count the noise of a radio alone."}
# The page's words for each Phrase, by its name.
PHRASES: dict[str, Callable[[Term], str]] = {
    "add_goal": lambda _: "Pick a sensor, or set a goal",
    "file_only": lambda _: "",
    "file_option": lambda phrase: f"type {phrase.value} under the file's “Options”",
    "goal": lambda _: "goal",
    "known_height": lambda _: "“Known height”",
    "location": lambda phrase: "targets" if phrase == "locations" else "target",
    "method": lambda phrase: METHOD_LABELS[phrase.value],
    "set_known_height": lambda _: "take the height as known",
    "simulate": lambda _: "open “Simulation”",
}
_SETTINGS = {
    "allocation": "the {} allocation",
    "known_height": "a known height",
    "model": "the {} model",
    "objective": "the objective “{}”",
    "reflections": "“{}” reflections",
}
_SECTIONS = ("radio", "sensor", "goal", "targets", "stations", "obstacles", "areas", "motion")
_PLACES = {
    "counts": "Stations",
    "own": "Curve",
    "positions": "Targets",
    "objective": "Objective",
    "preset": "Sensor",
    "stations": "Stations",
}


def name_of(key: str) -> str:
    """A key's label without its unit, or the key itself if the page has no control for it."""
    return (LABELS.get(key) or ROLES.get(key) or key).partition(" (")[0]


def objective_label(name: str) -> str:
    return _OBJECTIVES.get(name, name)


def in_page_words(text: str) -> str:
    """A message of the library, with the page's controls in place of the scenario file's keys."""
    return worded(text, lambda term: _word(term, is_first=text.startswith(term)))


def _word(term: Term, *, is_first: bool) -> str:
    if isinstance(term, Phrase):
        return PHRASES.get(term.name, str)(term)
    if term == Key("height_m", under="targets"):
        return "“Known height”"
    section, _, key = term.name.partition(".")
    owner, _, own_key = key.rpartition(".")
    if isinstance(term, Place) and section in ("sensors", "materials") and owner:
        return f"{name_of(own_key)} of '{owner}': "
    if not (section in _SECTIONS and key.isidentifier()):
        key = term.name
    label = key if name_of(key) == key else f"“{name_of(key)}”"
    if isinstance(term, Place):
        heading = _PLACES.get(key) or METHOD_LABELS.get(key) or name_of(key)
        heading = heading.capitalize() if heading.isidentifier() else heading
        return f"{heading if is_first or label == key else label}: "
    if not isinstance(term, Setting):
        return label
    if key == "count":
        return counted(term.value, "station")
    return _SETTINGS[key].format(term.value) if key in _SETTINGS else f"{label} = {term.value}"


def sentence(finding: Finding, *, with_subject: bool = True) -> str:
    """A finding with a remedy gets a button in place of its advice."""
    if finding.code in _PROBLEMS:
        return f"{_PROBLEMS[finding.code]} {_ADVICE[finding.code]}"
    advice = "" if finding.remedy else _ADVICE.get(finding.code, finding.advice)
    subject = Place(finding.subject) if finding.subject and with_subject else ""
    return in_page_words(subject + joined(" ", (finding.problem, advice)))


def remedy_label(remedy: Mapping[str, Any]) -> str:
    key, value = next(iter(remedy.items()))
    labels = {
        "model": f"Use the {value} model",
        "objective": f"Minimise the {'PCRB' if value == 'pcrb' else f'{value} error'}",
        "known_height": "Take the height as known",
        "count": f"Use {value} stations",
        "region": "Keep the stations inside",
        "mount": f"Mount them on the {value}",
    }
    if key in labels:
        return labels[key]
    unit = LABELS.get(key, "").partition(" (")[2].removesuffix(")")
    shown = f"{value:,g}" if isinstance(value, int | float) else value
    return f"Set {name_of(key).lower()} to {shown} {unit}".strip()
