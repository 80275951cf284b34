"""What a scenario assumes, in words for a reader who has never seen its file."""

from pyplace.accuracy.scene import min_stations
from pyplace.accuracy.summary import percent
from pyplace.files.writers.report.remarks import CALIBRATED, in_client_words
from pyplace.layout import Table
from pyplace.plots.map_grid import heights_in_words
from pyplace.plots.site_words import (
    ground_noun,
    is_indoors,
    money,
    origin_in_words,
    station_noun,
    target_noun,
)
from pyplace.scenario import Obstacles, Scenario
from pyplace.scenario.areas import parts_of, parts_or_whole
from pyplace.scenario.goal import limits_in_words
from pyplace.scenario.horizon import reaches_horizon
from pyplace.scenario.materials import BASES, BUILT_IN, DESCRIPTIONS, RACK, SOLID
from pyplace.scenario.objectives import objective_named
from pyplace.scenario.obstacles import has_solids
from pyplace.scenario.scenario import sensor_of
from pyplace.scenario.zones import to_shape
from pyplace.text import counted, listed, metres

_MODELS = {
    "paper": "the paper's Proposition 1 as printed",
    "corrected": "the paper's derivation, corrected",
    "noncoherent": "what a receiver can reach",
}
_MOUNTS = {
    "ground": "stand on the {ground}",
    "roofs": "stand on roofs",
    "ceiling": "hang from the ceiling",
    "walls": "are fixed to walls",
}


def assumptions(scenario: Scenario) -> Table:
    rows = {
        "Goal": _goal(scenario),
        target_noun(scenario).title(): _target(scenario),
        f"{station_noun(scenario).title()}s": _sensor(scenario),
        "Radio": _radio(scenario),
        "Obstacles": _obstacles(scenario),
        **_materials(scenario),
        "Site rules": _rules(scenario),
        "Coordinates": [origin_in_words(scenario)],
    }
    return Table((), [(label, " ".join(parts)) for label, parts in rows.items() if parts])


def area_size(scenario: Scenario) -> str:
    area_m2 = to_shape(scenario.targets.area).area
    return f"{area_m2 / 1e6:,.3g} km²" if area_m2 >= 1e5 else f"{area_m2:,.0f} m²"


def _goal(scenario: Scenario) -> list[str]:
    objective, station = objective_named(scenario.objective), station_noun(scenario)
    parts = [] if objective.needs_goal else [f"The plan is judged by {objective.meaning}."]
    if goal := scenario.goal:
        spare = f", even after the loss of any one {station}" if goal.spare else ""
        if scenario.areas:
            parts.append(f"Each area must meet its own goal{spare}.")
        else:
            within = limits_in_words(goal, known_height=scenario.targets.known_height)
            parts.append(f"On {percent(goal.coverage)} of attempts, a fix {within}{spare}.")
        counts = sorted({min_stations(part.scenario) for part in parts_or_whole(scenario)})
        least = " or ".join([*map(str, counts[:-1]), counted(counts[-1], station)])
        parts.append(f"At least {least} must hear the {target_noun(scenario)}.")
    return parts


def _target(scenario: Scenario) -> list[str]:
    targets = scenario.targets
    own = [part.scenario.targets for part in parts_or_whole(scenario)]
    heights = f"{heights_in_words(targets.band_m)} above the {ground_noun(scenario)}"
    outside = f", outside {listed(things)}" if (things := _outlines(scenario)) else ""
    if parts_of(scenario):
        where = f"Equally likely anywhere within each area{outside}"
        if len({each.band_m for each in own}) > 1:
            heights = "at that area's height"
    elif targets.area:
        where = f"Equally likely anywhere in an area of {area_size(scenario)}{outside}"
    else:
        kind = "Along a recorded track, reduced to" if targets.is_history else "At"
        where = (
            f"{kind} {counted(len(targets.positions), 'location')} with a spread of "
            f"{metres(targets.sigma_m)}"
        )
    known = "known" if targets.known_height else "estimated too"
    if len({each.known_height for each in own}) > 1:
        known = "known in the areas that have only one"
    return [f"{where}, {heights}.", f"Its height is {known}."]


def _sensor(scenario: Scenario) -> list[str]:
    sensor = sensor_of(scenario)
    parts = [in_client_words(sensor.kind.meaning, scenario)]
    if sensor.range_error_m:
        least = "at least " if sensor.has_echo else ""
        parts.append(f"A range has an error of {least}{metres(sensor.range_error_m)}.")
    elif sensor.has_echo:
        parts.append("Only thermal noise limits a range, so real errors will be larger.")
    if sensor.measures == "tdoa":
        parts.append("That includes any error of their clocks.")
    if sensor.max_range_m:
        parts.append(f"Each reaches {metres(sensor.max_range_m)}.")
    if sensor.is_directional:
        beam = ""
        if sensor.beamwidth_deg:
            beam = ", {:g}° across by {:g}° up".format(*sensor.beamwidth_deg)
        tilt = f"tilted {'up' if sensor.tilt_deg > 0 else 'down'} {abs(sensor.tilt_deg):g}°"
        panels = counted(sensor.sectors, "evenly spaced panel" if sensor.sectors > 1 else "panel")
        parts.append(f"Each has {panels}{beam}, {tilt if sensor.tilt_deg else 'with no tilt'}.")
    if sensor.array:
        least_deg = sensor.angle_error_deg
        floor = f", with an error of at least {least_deg:g}°" if least_deg else ""
        parts.append("An array of {} by {} measures angles{}.".format(*sensor.array, floor))
    if calibrations := [note for note in scenario.notes if note.code == CALIBRATED]:
        parts += [in_client_words(note.problem, scenario) for note in calibrations]
    elif any(note.code == "preset" for note in scenario.notes):
        parts.append("These figures start from typical values, and were not measured on this site.")
    return parts


def _radio(scenario: Scenario) -> list[str]:
    if not sensor_of(scenario).has_echo:
        return []
    radio = scenario.radio
    shared = f"{radio.subcarriers:,} subcarriers of {radio.spacing_hz / 1e3:g} kHz"
    way = radio.allocation if isinstance(radio.allocation, str) else "as listed"
    parts = [f"{radio.power_dbm:g} dBm at each station. They share {shared}, {way}."]
    if radio.carrier_hz:
        parts.append(
            f"Carrier {radio.carrier_hz / 1e9:g} GHz, antenna gain {radio.antenna_gain_dbi:g} dBi, "
            f"noise figure {radio.noise_figure_db:g} dB, {counted(radio.symbols or 1, 'symbol')} "
            f"an attempt, and a target of {radio.rcs_m2:g} m²."
        )
    else:
        parts.append(
            f"Noise {radio.noise_dbm:g} dBm, gain at 1 m {radio.reference_gain_db:g} dB, and "
            f"reflections of variance {radio.rcs_variance:g}."
        )
    return [*parts, f"Errors follow {_MODELS[radio.model]}."]


def _obstacles(scenario: Scenario) -> list[str]:
    """It counts nothing, since a building may be several outlines, and a wall many pieces."""
    if not (found := scenario.obstacles):
        if reaches_horizon(scenario):
            return ["None: the ground is level, and every path is clear up to the radio horizon."]
        return [f"None: the {ground_noun(scenario)} is flat, and every path is clear."]
    things = _outlines(scenario)
    if len(found.walls) or found.buildings.is_wall.any():
        things.append("walls")
    if found.terrain:
        things.append("terrain")
    shown = f"The {listed(things)} on the drawing, and nothing else."
    if found.terrain:
        shown += f" The terrain is known in cells of {metres(max(found.terrain.cell_m))}."
    if not found.leaks:
        return [shown, "A signal needs a clear straight path: nothing reflects, bends or leaks."]
    parts = [shown, "Each crossing weakens a signal and lengthens its range, as listed below."]
    if found.terrain or SOLID in (*found.wall_materials, *found.buildings.materials):
        parts.append("Whatever has no material blocks it.")
    if getattr(sensor_of(scenario), "locator", "") == "plain":
        return [*parts, "The locator trusts every range alike."]
    return [*parts, "The locator is taken to give less weight to such ranges."]


def _outlines(scenario: Scenario) -> list[str]:
    """What the closed outlines other than walls are called."""
    if not (found := scenario.obstacles):
        return []
    outlines = zip(found.buildings.materials, found.buildings.is_wall, strict=True)
    are_racks = {material == RACK for material, is_wall in outlines if not is_wall}
    others = "fixed obstacles" if is_indoors(scenario) else "buildings"
    return ["racks" if is_rack else others for is_rack in sorted(are_racks, reverse=True)]


def _materials(scenario: Scenario) -> dict[str, list[str]]:
    """A row for each material in use, with where its figures come from."""
    found, rows = scenario.obstacles or Obstacles(), {}
    for name, material in found.figures.items():
        basis = "Given for this site."
        if material == BUILT_IN.get(name):
            basis = f"Typical figures ({DESCRIPTIONS[name]}): {BASES[name]}."
        rows[f"Through {'a rack' if name == RACK else name}"] = [
            f"A loss of {material.loss_db:.3g} dB, and a range too long by "
            f"{metres(material.delay_m)}, give or take {metres(material.spread_m)}.",
            basis,
        ]
    return rows


def _rules(scenario: Scenario) -> list[str]:
    site, noun = scenario.stations, station_noun(scenario)
    rules, mount = [], _MOUNTS[site.mount].format(ground=ground_noun(scenario))
    if site.candidates is not None:
        mount = f"are chosen among {counted(len(site.candidates), 'candidate site')}"
    elif site.mount == "ground" and (is_indoors(scenario) or not scenario.obstacles):
        mount = "may go anywhere"
    if site.region:
        rules.append("inside the region")
    if site.keep_out:
        rules.append("outside the keep-out zones")
    if has_solids(scenario.obstacles) and site.setback_m:
        edge = "" if is_indoors(scenario) else " or roof's edge"
        rules.append(f"at least {metres(site.setback_m)} from any wall{edge}")
    if site.min_separation_m:
        rules.append(f"at least {metres(site.min_separation_m)} apart")
    if site.min_target_distance_m and not scenario.targets.area:
        rules.append(f"at least {metres(site.min_target_distance_m)} from any location")
    kept = f", {listed(rules, len(rules))}" if rules else ""
    parts = [f"{noun.title()}s {mount}{kept}."]
    if site.fixed_count:
        verb = "is" if site.fixed_count == 1 else "are"
        parts.append(f"{site.fixed_count} {verb} already in place.")
    if site.budget is not None:
        parts.append(f"The budget is {money(site.budget, scenario)}.")
    return parts
