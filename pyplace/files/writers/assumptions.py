"""What a scenario assumes, in words for a reader who has never seen its file."""

import numpy as np

from pyplace.accuracy.scene import min_stations
from pyplace.accuracy.summary import percent
from pyplace.layout import Table
from pyplace.plots.map_grid import heights_in_words
from pyplace.scenario import Scenario
from pyplace.scenario.goal import limits_in_words
from pyplace.scenario.horizon import reaches_horizon
from pyplace.scenario.objectives import objective_named
from pyplace.scenario.obstacles import has_solids
from pyplace.scenario.scenario import sensor_of
from pyplace.scenario.zones import to_shape
from pyplace.text import amount, counted, listed, metres

_MODELS = {
    "paper": "the paper's Proposition 1 as printed",
    "corrected": "the paper's derivation, corrected",
    "noncoherent": "what a receiver can reach",
}


def assumptions(scenario: Scenario) -> Table:
    rows = {
        "Goal": _goal(scenario),
        "Target": _target(scenario),
        "Sensor": _sensor(scenario),
        "Radio": _radio(scenario),
        "Obstacles": _obstacles(scenario),
        "Site rules": _rules(scenario),
        "Coordinates": _frame(scenario),
    }
    return Table((), [(label, " ".join(parts)) for label, parts in rows.items() if parts])


def _goal(scenario: Scenario) -> list[str]:
    objective = objective_named(scenario.objective)
    parts = [] if objective.needs_goal else [f"Objective '{objective.name}': {objective.meaning}."]
    if goal := scenario.goal:
        within = limits_in_words(goal, known_height=scenario.targets.known_height)
        spare = ", even after the loss of any one station" if goal.spare else ""
        parts.append(f"On {percent(goal.coverage)} of attempts, a fix {within}{spare}.")
        parts.append(f"At least {counted(min_stations(scenario), 'station')} must hear the target.")
    return parts


def _target(scenario: Scenario) -> list[str]:
    targets, obstacles = scenario.targets, scenario.obstacles
    heights = heights_in_words(targets.band_m)
    if targets.area:
        outside = ", outside buildings" if obstacles and obstacles.buildings else ""
        area_m2 = to_shape(targets.area).area
        size = f"{area_m2 / 1e6:,.3g} km²" if area_m2 >= 1e5 else f"{area_m2:,.0f} m²"
        where = f"Equally likely anywhere in an area of {size}{outside}"
    else:
        kind = "Along a recorded track, reduced to" if targets.is_history else "At"
        where = (
            f"{kind} {counted(len(targets.positions), 'location')} with a spread of "
            f"{metres(targets.sigma_m)}"
        )
    known = "known" if targets.known_height else "estimated too"
    return [f"{where}, {heights} above the ground.", f"Its height is {known}."]


def _sensor(scenario: Scenario) -> list[str]:
    sensor = sensor_of(scenario)
    parts = [sensor.kind.meaning]
    if sensor.range_error_m:
        least = "at least " if sensor.has_echo else ""
        parts.append(f"A range has an error of {least}{metres(sensor.range_error_m)}.")
    elif sensor.has_echo:
        parts.append("Only thermal noise limits a range, so real errors will be larger.")
    if sensor.max_range_m:
        parts.append(f"It reaches {metres(sensor.max_range_m)}.")
    if sensor.is_directional:
        beam = ""
        if sensor.beamwidth_deg:
            beam = ", {:g}° across by {:g}° up".format(*sensor.beamwidth_deg)
        tilt = f"tilted {'up' if sensor.tilt_deg > 0 else 'down'} {abs(sensor.tilt_deg):g}°"
        panels = counted(sensor.sectors, "evenly spaced panel" if sensor.sectors > 1 else "panel")
        parts.append(f"It has {panels}{beam}, {tilt if sensor.tilt_deg else 'with no tilt'}.")
    if sensor.array:
        least_deg = sensor.angle_error_deg
        floor = f", with an error of at least {least_deg:g}°" if least_deg else ""
        parts.append("An array of {} by {} measures angles{}.".format(*sensor.array, floor))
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
    return [*parts, f"The model is '{radio.model}': {_MODELS[radio.model]}."]


def _obstacles(scenario: Scenario) -> list[str]:
    if not (obstacles := scenario.obstacles):
        if reaches_horizon(scenario):
            return ["None: the ground is level, and every path is clear up to the radio horizon."]
        return ["None: the ground is flat, and every path is clear."]
    counts = {"building outline": len(obstacles.buildings), "straight wall": len(obstacles.walls)}
    things = [counted(count, noun) for noun, count in counts.items() if count]
    if obstacles.terrain:
        things.append(f"terrain in cells of {metres(max(obstacles.terrain.cell_m))}")
    return [
        f"{listed(things).capitalize()}.",
        "A link needs a clear straight path: nothing reflects, bends or leaks, and nothing else "
        "blocks it.",
    ]


def _rules(scenario: Scenario) -> list[str]:
    site = scenario.stations
    rules = []
    if site.candidates is not None:
        rules.append(f"among {counted(len(site.candidates), 'candidate site')}")
    elif scenario.obstacles:
        rules.append("on roofs" if site.mount == "roofs" else "on the ground")
    if site.region:
        rules.append("inside the region")
    if site.keep_out:
        rules.append("outside the keep-out zones")
    if has_solids(scenario.obstacles) and site.setback_m:
        rules.append(f"at least {metres(site.setback_m)} from any wall or roof's edge")
    if site.min_separation_m:
        rules.append(f"at least {metres(site.min_separation_m)} apart")
    if site.min_target_distance_m and not scenario.targets.area:
        rules.append(f"at least {metres(site.min_target_distance_m)} from any location")
    parts = [f"Stations stand {listed(rules, len(rules)) or 'anywhere'}."]
    if site.fixed_count:
        verb = "is" if site.fixed_count == 1 else "are"
        parts.append(f"{site.fixed_count} {verb} already built.")
    if site.budget is not None:
        parts.append(f"The budget is {amount(site.budget)}.")
    return parts


def _frame(scenario: Scenario) -> list[str]:
    if scenario.origin is None:
        return ["x is east and y is north, in the scenario's own metres."]
    latitude, longitude = (
        np.format_float_positional(value, 7, trim="-") for value in scenario.origin
    )
    return [f"WGS 84. x is east and y is north of latitude {latitude}, longitude {longitude}."]
