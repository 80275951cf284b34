"""Reasons not to trust a result's figures, each with its remedy."""

import math
from collections.abc import Callable

import numpy as np

from pyplace.accuracy.location_errors import location_errors
from pyplace.accuracy.mirror import mirror_warnings
from pyplace.accuracy.radio_models import Channels, channels_of
from pyplace.accuracy.result import Result, shows_pcrb
from pyplace.accuracy.rules import Mask, raised, stations_are
from pyplace.accuracy.scene import needs_height, scene_of, stations_to_observe
from pyplace.accuracy.shared_views import stations_together
from pyplace.accuracy.shortfall import coarse_history, goal_missed, no_fix, where
from pyplace.accuracy.wide_priors import station_in_component, unsettled_errors
from pyplace.findings import Finding
from pyplace.message import Key, Message, Phrase, Setting
from pyplace.scenario import FloatArray, Radio, Scenario, Stations, limits
from pyplace.scenario.areas import parts_or_whole
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.kinds import has_pairs, max_range_m, sensors_by_station
from pyplace.scenario.objectives import PCRB, objective_named
from pyplace.scenario.presets import NO_PRESET
from pyplace.scenario.sensor import snr_at_detection_range
from pyplace.scenario.targets import SET_KNOWN_HEIGHT
from pyplace.text import listed, metres

# Trouble at locations that together hold less probability than this is not worth a warning.
_LEAST_PROBABILITY = 0.05
# Below about this SNR, noise peaks outgrow the echo and range estimates fall off their bound.
_THRESHOLD_SNR_DB = 10.0
# A station within this many sigmas of a location is among the places where the target may be.
_NEAR_SIGMAS = 3
# A location is unserved if its error is this many times that of the best location (under the PCRB)
# or of the best fifth. Across a well-covered site, errors differ far less.
_UNSERVED_TIMES_BEST = 10
_UNSERVED_TIMES_BEST_FIFTH = 20
# Height counts as lost past this ratio of vertical to horizontal error.
_LOST_HEIGHT_RATIO = 5
# The suggested spacing leaves this much spare range, since the next solve will move the stations.
_RANGE_HEADROOM = 1.5


def diagnose(result: Result) -> list[Finding]:
    scenario = result.scenario
    sensors = sensors_by_station(scenario, result.deployment)
    on_radio = [sensor.has_echo for sensor in sensors]
    only_azimuths = all(sensor.measures == "azimuth" for sensor in sensors)
    lacks_height = only_azimuths and not scenario.targets.known_height
    # Coverage counts weak echoes, poor geometry and the prior's spread. A bound counts none of
    # them, so without a goal they need warnings.
    rests_on_bounds = scenario.goal is None
    has_fix = not result.no_fix_share
    is_wide = scenario.targets.covariances_m2 is not None
    applies: dict[Callable[[Result], Finding | list[Finding] | None], bool] = {
        goal_missed: True,
        coarse_history: not is_wide,
        _pcrb_of_history: scenario.targets.is_history and not is_wide and shows_pcrb(result),
        _overstated_model: any(on_radio),
        lambda _: assumed_radio(scenario, result.deployment): any(on_radio),
        _height_not_measured: lacks_height and needs_height(scenario),
        no_fix: True,
        _unobservable: has_fix and rests_on_bounds and not lacks_height,
        _unserved: has_fix and rests_on_bounds,
        _weak_echoes: all(on_radio) and rests_on_bounds,
        _default_masts: not any(sensor.fades or sensor.is_datasheet for sensor in sensors),
        _lost_height: not lacks_height,
        mirror_warnings: True,
        stations_together: True,
        _station_near_location: rests_on_bounds and not (scenario.targets.area or is_wide),
        station_in_component: is_wide,
        unsettled_errors: is_wide and rests_on_bounds,
        _ambiguous_range: any(on_radio),
    }
    warnings: list[Finding] = []
    for check, is_due in applies.items():
        if is_due and (found := check(result)):
            warnings += found if isinstance(found, list) else [found]
    return warnings


def unserved_locations(result: Result) -> Mask:
    """The locations whose error is out of all proportion to that of the well-served ones."""
    errors_m, probabilities = result.error_m, result.scenario.targets.probabilities
    if objective_named(result.objective).follows_best_location:
        limit_m = _UNSERVED_TIMES_BEST * errors_m.min()
    else:
        order = errors_m.argsort()
        best_fifth = order[probabilities[order].cumsum().searchsorted(1 / 5)]
        limit_m = _UNSERVED_TIMES_BEST_FIFTH * errors_m[best_fifth]
    unserved: Mask = errors_m > limit_m
    return unserved & _is_likely(result, unserved)


def _is_likely(result: Result, mask: Mask) -> bool:
    return bool(result.scenario.targets.probabilities @ mask >= _LEAST_PROBABILITY)


def _channels(result: Result) -> Channels:
    return channels_of(result.scenario.radio, len(result.stations))


def _ranges_m(result: Result) -> FloatArray:
    """(M, K) distances from each station to each location."""
    scenario = result.scenario
    positions = raised(scenario, scenario.targets.positions)
    stations = raised(scenario, result.stations)
    return np.sqrt(sum((stations[:, axis, None] - positions[:, axis]) ** 2 for axis in range(3)))


def _overstated_model(result: Result) -> Finding | None:
    if result.scenario.radio.model != "paper":
        return None
    times = _channels(result).overstatement
    # With one subcarrier each, a noncoherent receiver measures nothing.
    can_range = "noncoherent" in times
    in_all = (
        f", or {times['noncoherent']:,.0f} times what a receiver can reach" if can_range else ""
    )
    return Finding(
        "model_overstates",
        f"The paper's model overstates range information {times['corrected']:,.0f} times "
        f"({10 * math.log10(times['corrected']):.1f} dB){in_all}.",
        "Plan with " + Setting("model", "noncoherent") + ".",
        remedy={"model": "noncoherent"} if can_range else None,
    )


def assumed_radio(scenario: Scenario, stations: Deployment) -> Finding | None:
    """An echo that describes a real sensor, but states neither a datasheet nor a radio."""
    if not (scenario.sensor or scenario.sensors or scenario.goal) or NO_PRESET in scenario.notes:
        return None
    echoes = [sensor for sensor in sensors_by_station(scenario, stations) if sensor.has_echo]
    if not (echoes and scenario.radio.is_the_papers):
        return None
    paper = Radio()
    range_m = (paper.echo_gain / snr_at_detection_range(echoes[0].false_alarm)) ** (1 / 4)
    return Finding(
        "radio_assumed",
        "The echo has neither a datasheet nor a radio of its own, so it was given the paper's: "
        f"{paper.power_dbm:g} dBm over {paper.subcarriers * paper.spacing_hz / 1e6:.0f} MHz, which "
        f"hears nine looks in ten only out to {metres(range_m)}.",
        Message("Give its ", Key("detection_range_m"), ", a radio of its own, or a preset."),
    )


def _height_not_measured(result: Result) -> Finding:
    return Finding(
        "height_not_measured",
        "Direction finders measure no height, so its error is unbounded wherever they stand.",
        Message(
            "Add a kind of sensor that does, give a goal with no ",
            Key("vertical_m"),
            ", or ",
            SET_KNOWN_HEIGHT,
            ".",
        ),
    )


def _pcrb_of_history(result: Result) -> Finding:
    targets, is_minimised = result.scenario.targets, result.objective == PCRB.name
    return Finding(
        "pcrb_of_history",
        f"A history's PCRB measures how the track was reduced, not the site. It takes the spread "
        f"of {metres(targets.sigma_m)} around {len(targets.positions):,} locations as prior "
        "knowledge, so it falls without limit as " + Key("max_locations") + " rises. "
        "A history that is fitted with a few " + Key("components") + " has no such fault.",
        "Use " + Setting("objective", "expected") + "."
        if is_minimised
        else "Go by the expected error.",
        remedy={"objective": "expected"} if is_minimised else None,
    )


def _unobservable(result: Result) -> Finding | None:
    if not result.unobservable:
        return None
    names = list(dict.fromkeys(name for each in result.unobservable.values() for name in each))
    information = scene_of(result.scenario).information(result.deployment.rows)
    horizontal_m = location_errors(information, 2, name_directions=False).total_m
    return Finding(
        "unbounded_error",
        Message(
            "The error is unbounded at ",
            where(result, np.isinf(result.error_m)),
            f": the stations cannot observe {listed(names, 3)}.",
        ),
        "Add stations, or spread them out."
        if result.scenario.targets.known_height
        else "Spread the stations out, give them unequal heights, or " + SET_KNOWN_HEIGHT + ".",
        remedy={"known_height": True} if np.isfinite(horizontal_m).all() else None,
    )


def _unserved(result: Result) -> Finding | None:
    unserved = unserved_locations(result) & np.isfinite(result.error_m)
    if not unserved.any():
        return None
    objective = objective_named(result.objective)
    fairer = Setting("objective", objective.fairer)
    if objective.fairer is None:
        advice = "Add stations."
    elif objective.follows_best_location:
        advice = f"The {objective.name.upper()} hides this: use " + fairer + "."
    else:
        advice = "Add stations, or use " + fairer + "."
    return Finding(
        "unserved_locations",
        "The stations leave " + where(result, unserved) + " unserved, with errors up to "
        f"{metres(result.error_m[unserved].max())} against {metres(result.error_m.min())} at best.",
        advice,
        remedy={"objective": objective.fairer} if objective.fairer else None,
    )


def _weak_echoes(result: Result) -> Finding | None:
    snr_db = result.echo_snr_db
    assert snr_db is not None
    if has_pairs(result.scenario):
        snr_db = _with_best_pair(result, snr_db)
    needed = min(stations_to_observe(result.scenario), len(result.stations))
    weak = (snr_db >= _THRESHOLD_SNR_DB).sum(axis=1) < needed
    weak &= np.isfinite(snr_db).sum(axis=1) >= needed  # No power revives a dead link.
    if not _is_likely(result, weak):
        return None
    weakest_db = np.sort(snr_db[weak], axis=1)[:, -needed].min()
    lack_db = math.ceil(_THRESHOLD_SNR_DB - weakest_db)
    power_dbm = result.scenario.radio.power_dbm + lack_db
    few = "none has" if needed == 1 else f"fewer than {needed} have"
    return Finding(
        "weak_echoes",
        Message(
            "Echoes are too weak at ",
            where(result, weak),
            f" for any bound to be reached: {few} an SNR of {_THRESHOLD_SNR_DB:g} dB.",
        ),
        Message(
            f"Add {lack_db} dB of power or gain, or ",
            Phrase("simulate", "run simulate"),
            " for the real error.",
        ),
        remedy={"power_dbm": power_dbm} if power_dbm <= limits.MAX_POWER_DBM else None,
    )


def _with_best_pair(result: Result, snr_db: FloatArray) -> FloatArray:
    """Each station's strongest link: its own echo, or its pair with the strongest station."""
    pairs = [each.multistatic for each in sensors_by_station(result.scenario, result.deployment)]
    legs_db = np.where(pairs, snr_db, -np.inf)
    pair_db = (legs_db + legs_db.max(axis=1, keepdims=True)) / 2 + 10 * math.log10(2)
    pair_db[np.arange(len(pair_db)), legs_db.argmax(axis=1)] = -np.inf
    best_db: FloatArray = np.maximum(snr_db, pair_db)
    return best_db


def _default_masts(result: Result) -> Finding | None:
    """Indoor anchors, known by their short reach, that were left at a cellular mast's height."""
    scenario, mast_m = result.scenario, Stations().height_m
    rise_m = result.stations[:, 2].max() - scenario.targets.band_m[1]
    reach_m = max_range_m(scenario)
    if not (result.stations[:, 2] == mast_m).all() or rise_m < reach_m / 2:
        return None
    return Finding(
        "default_height",
        f"The stations stand at the default height of a mast, {metres(result.stations[0, 2])}, "
        f"which takes {metres(rise_m)} of their reach of {metres(reach_m)}.",
        "Give their height_m and region under [stations], and known_height = true under [targets] "
        "for a target on the floor. 'pyplace init uwb-hall' prints such a file.",
    )


def _lost_height(result: Result) -> Finding | None:
    lost = result.vertical_error_m > _LOST_HEIGHT_RATIO * result.horizontal_error_m
    for part in parts_or_whole(result.scenario):
        # Coverage counts a lost height if the goal limits it, and detection asks for no position.
        if (goal := part.scenario.goal) and (goal.vertical_m or not goal.horizontal_m):
            lost[part.rows] = False
    if not _is_likely(result, lost):
        return None
    sensors = sensors_by_station(result.scenario, result.deployment)
    if not all(has_height := [sensor.measures != "azimuth" for sensor in sensors]):
        live = scene_of(result.scenario).links(result.deployment.rows)[1]
        if _is_likely(result, unmeasured := lost & ~live[has_height].any(axis=0)):
            return Finding(
                "height_lost",
                "Height is lost at "
                + where(result, unmeasured)
                + ": only direction finders hear the target there.",
                "If it matters, add a station of another kind there.",
            )
    return Finding(
        "height_lost",
        Message(
            "Height is lost at ",
            where(result, lost),
            ": the stations are nearly in one plane with the target.",
        ),
        "Give them unequal heights, or " + SET_KNOWN_HEIGHT + ".",
        remedy={"known_height": True},
    )


def _station_near_location(result: Result) -> Finding | None:
    targets = result.scenario.targets
    near = _ranges_m(result).min(axis=1) < _NEAR_SIGMAS * targets.sigma_m
    if not near.any():
        return None
    finer = ", or " + Key("max_locations") + " for a smaller sigma" if targets.is_history else ""
    clearance_m = math.ceil(_NEAR_SIGMAS * targets.sigma_m * 10) / 10
    can_move = not near[: result.scenario.stations.fixed_count].any()
    return Finding(
        "station_near_location",
        f"The bound takes each location as a point, but {stations_are(near)} within "
        f"{_NEAR_SIGMAS} sigma of one.",
        Message("Raise ", Key("min_target_distance_m"), f" to {clearance_m:g}", finer, "."),
        remedy={"min_target_distance_m": clearance_m} if can_move else None,
    )


def _ambiguous_range(result: Result) -> Finding | None:
    limits_m = _channels(result).unambiguous_range_m
    assert result.echo_snr_db is not None
    # With a goal, an echo too weak to be heard cannot mislead.
    matters = (0 if result.scenario.goal else -math.inf) < result.echo_snr_db.T
    matters &= [[each.has_echo] for each in sensors_by_station(result.scenario, result.deployment)]
    furthest_m = (_ranges_m(result) * matters).max(axis=1)
    beyond = furthest_m > limits_m
    if not beyond.any():
        return None
    excess = _RANGE_HEADROOM * (furthest_m / limits_m).max()
    spacing_hz = math.floor(result.scenario.radio.spacing_hz / excess)
    return Finding(
        "ambiguous_range",
        f"Ranges repeat past the unambiguous range of {metres(limits_m[beyond].min())}, and "
        f"{stations_are(beyond)} further than that from a location.",
        Message("Lower ", Key("spacing_hz"), ", or use ", Setting("allocation", "contiguous"), "."),
        remedy={"spacing_hz": spacing_hz} if spacing_hz else None,
    )
