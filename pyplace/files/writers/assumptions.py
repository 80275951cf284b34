"""What a scenario assumes, in words for a reader who has never seen its file."""

from collections.abc import Collection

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
from pyplace.scenario.kinds import Kind, detects_only, kinds_of
from pyplace.scenario.materials import BASES, BUILT_IN, DESCRIPTIONS, RACK, SOLID
from pyplace.scenario.objectives import objective_named
from pyplace.scenario.obstacles import has_solids
from pyplace.scenario.routes import motion_of, own_routes
from pyplace.scenario.sensor import Sensor
from pyplace.scenario.zones import to_shape
from pyplace.text import counted, listed, metres, seconds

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


def assumptions(scenario: Scenario, used: Collection[str] = ()) -> Table:
    """`used` are the names of the kinds in the plan. Any others played no part in its figures."""
    rows = {
        "Goal": _goal(scenario),
        target_noun(scenario).title(): _target(scenario),
        "Approach": _approach(scenario),
        **_sensing(scenario, used),
        "Site rules": _rules(scenario),
        "Coordinates": [origin_in_words(scenario)],
    }
    return _table(rows)


def tracking_assumptions(scenario: Scenario, used: Collection[str]) -> Table:
    """The same for a track, in which the motion plays a part and the site's rules play none."""
    change_mps = motion_of(scenario).process_noise_m2_s3 ** 0.5
    turns = f"The tracker allows for its velocity to change by {change_mps:.2g} m/s in a second."
    return _table({"Motion": [*_motion(scenario), turns], **_sensing(scenario, used)})


def _sensing(scenario: Scenario, used: Collection[str]) -> dict[str, list[str]]:
    kinds = [kind for kind in kinds_of(scenario) if kind.name in used or not used]
    sensors = [kind.sensor for kind in kinds]
    return {
        **{_heading(scenario, kind): _sensor(scenario, kind.sensor) for kind in kinds},
        "Their figures": _source_of_figures(scenario),
        "Radio": _radio(scenario) if any(sensor.has_echo for sensor in sensors) else [],
        "Obstacles": _obstacles(scenario, sensors),
        **(_materials(scenario) if any(map(_measures_range, sensors)) else {}),
    }


def _table(rows: dict[str, list[str]]) -> Table:
    return Table((), [(label, " ".join(parts)) for label, parts in rows.items() if parts])


def area_size(scenario: Scenario) -> str:
    area_m2 = to_shape(scenario.targets.area).area
    return f"{area_m2 / 1e6:,.3g} km²" if area_m2 >= 1e5 else f"{area_m2:,.0f} m²"


def success_in_words(scenario: Scenario) -> str:
    """What the goal of one area asks of an attempt, such as "located within 2 m horizontally"."""
    goal = scenario.goal
    assert goal is not None
    if not goal.is_detection:
        return f"located {limits_in_words(goal, known_height=scenario.targets.known_height)}"
    several = f" by {goal.min_stations} or more {station_noun(scenario)}s"
    return f"detected{several if (goal.min_stations or 1) > 1 else ''}"


def _goal(scenario: Scenario) -> list[str]:
    objective, station = objective_named(scenario.objective), station_noun(scenario)
    parts = [] if objective.needs_goal else [f"The plan is judged by {objective.meaning}."]
    if goal := scenario.goal:
        spare = f", even after the loss of any one {station}" if goal.spare else ""
        if scenario.areas:
            parts.append(f"Each area must meet its own goal{spare}.")
        else:
            success = f"the {target_noun(scenario)} is {success_in_words(scenario)}"
            parts.append(f"On {percent(goal.coverage)} of attempts, {success}{spare}.")
        counts = sorted({min_stations(part.scenario) for part in parts_or_whole(scenario)})
        # With several kinds, how many a fix needs depends on which they are.
        if not detects_only(scenario) and (goal.min_stations or len(scenario.sensors) < 2):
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
        if targets.covariances_m2 is not None:
            where += " at most, each with a covariance of its own"
    known = "known" if targets.known_height else "estimated too"
    if len({each.known_height for each in own}) > 1:
        known = "known in the areas that have only one"
    return [
        f"{where}, {heights}.",
        *([] if detects_only(scenario) else [f"Its height is {known}."]),
    ]


def _approach(scenario: Scenario) -> list[str]:
    """Without a warning time in the goal, how the target moves plays no part in a plan."""
    goal, motion = scenario.goal, scenario.motion
    if not (goal and goal.warning_s and motion):
        return []
    parts = [*_motion(scenario), "The warning time runs from the start of the track that arrives."]
    if scenario.has_ring:
        radius = metres(motion.speed_mps * goal.warning_s)
        parts.append(f"A track must start in the warning ring, {radius} from the asset.")
    return parts


def _motion(scenario: Scenario) -> list[str]:
    motion = motion_of(scenario)
    way, pace = "crosses the area on straight lines", f"at {motion.speed_mps:g} m/s"
    if routes := own_routes(scenario):
        way = "follows the given routes"
        if any(route.shape[1] > 3 for route in routes):
            pace += " unless a route has its own times"
    elif motion.toward:
        way = "comes straight at the asset, from all round"
    return [
        f"The target {way}, {pace}.",
        f"There is an attempt every {seconds(motion.look_s)}, and a track is dropped after "
        f"{seconds(motion.coast_s)} with nothing heard.",
    ]


def _heading(scenario: Scenario, kind: Kind) -> str:
    plural = f"{station_noun(scenario).title()}s"
    return f"{plural}: {kind.name}" if kind.name else plural


def _sensor(scenario: Scenario, sensor: Sensor) -> list[str]:
    """Under a goal of detection its errors play no part."""
    parts = []
    if not detects_only(scenario):
        parts = [in_client_words(sensor.kind.meaning, scenario), *_errors(sensor)]
    if sensor.detection_range_m:
        parts.append(
            f"Nine attempts in ten detect the target at {metres(sensor.detection_range_m)}."
        )
    if sensor.max_range_m:
        parts.append(f"Each reaches {metres(sensor.max_range_m)}.")
    if sensor.min_range_m:
        parts.append(f"It is blind within {metres(sensor.min_range_m)}.")
    if sensor.detection_probability < 1:
        parts.append(
            f"At best it detects the target on {percent(sensor.detection_probability)} of attempts."
        )
    parts += [*_panels(sensor), *_pairs(scenario, sensor)]
    return parts or ["It detects the target wherever the path is clear."]


def _pairs(scenario: Scenario, sensor: Sensor) -> list[str]:
    if not sensor.multistatic:
        return []
    station = station_noun(scenario)
    parts = [
        f"The {station}s also hear each other's echoes, wherever both reach the target. Its "
        "reflection is taken to be the same at every angle, and the direct signal between them to "
        "be cancelled."
    ]
    if detects_only(scenario):
        return parts
    parts.append(
        f"Their clocks add an independent error of {metres(sensor.sync_error_m)} to such a range."
        if sensor.sync_error_m
        else "Their clocks are taken to agree exactly, so real errors will be larger."
    )
    if sensor.array:
        parts.append(f"Angles come only from each {station}'s own echo.")
    return parts


def _errors(sensor: Sensor) -> list[str]:
    parts, least = [], "at least " if sensor.has_echo else ""
    if sensor.range_error_m and _measures_range(sensor):
        clocks = ", which includes that of the clocks" if sensor.measures == "tdoa" else ""
        parts.append(f"A range has an error of {least}{metres(sensor.range_error_m)}{clocks}.")
    elif sensor.has_echo:
        parts.append("Only thermal noise limits a range, so real errors will be larger.")
    if sensor.array:
        parts.append("An array of {} by {} measures angles.".format(*sensor.array))
    if any(sensor.angle_errors_deg) and (sensor.array or sensor.measures_direction):
        parts.append(f"An angle has an error of {least}{sensor.angle_error_in_words}.")
    return parts


def _panels(sensor: Sensor) -> list[str]:
    view_deg, parts = sensor.field_of_view_deg, []
    tilt = f"tilted {'up' if sensor.tilt_deg > 0 else 'down'} {abs(sensor.tilt_deg):g}°"
    if sensor.is_directional and (sensor.sectors > 1 or not view_deg):
        panels = counted(sensor.sectors, "evenly spaced panel" if sensor.sectors > 1 else "panel")
        parts.append(f"It has {panels}.")
    subject = "Each panel's" if sensor.sectors > 1 and sensor.is_directional else "Its"
    for thing, widths_deg in (("beam", sensor.beamwidth_deg), ("field of view", view_deg)):
        if widths_deg:
            parts.append("{} {} is {:g}° across by {:g}° up.".format(subject, thing, *widths_deg))
    return [*parts, f"It is {tilt}."] if parts and sensor.tilt_deg else parts


def _source_of_figures(scenario: Scenario) -> list[str]:
    if calibrations := [note for note in scenario.notes if note.code == CALIBRATED]:
        return [in_client_words(note.problem, scenario) for note in calibrations]
    if any(note.code == "preset" for note in scenario.notes):
        return ["They were not measured on this site, and any that were not given are assumed."]
    return []


def _radio(scenario: Scenario) -> list[str]:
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


def _obstacles(scenario: Scenario, sensors: list[Sensor]) -> list[str]:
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
    if not (found.leaks and any(map(_measures_range, sensors))):
        return [shown, "A signal needs a clear straight path: nothing reflects, bends or leaks."]
    parts = [shown, "Each crossing weakens a signal and lengthens its range, as listed below."]
    if found.terrain or SOLID in (*found.wall_materials, *found.buildings.materials):
        parts.append("Whatever has no material blocks it.")
    if not all(map(_measures_range, sensors)):
        parts.append("A sensor that measures only directions sees through nothing.")
    if detects_only(scenario):
        return parts
    if any(sensor.locator == "plain" for sensor in sensors):
        return [*parts, "The locator trusts every range alike."]
    return [*parts, "The locator is taken to give less weight to such ranges."]


def _measures_range(sensor: Sensor) -> bool:
    return sensor.kind.error_key != "angle_error_deg"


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
