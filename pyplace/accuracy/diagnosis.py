"""Reasons not to trust a result's figures, each with its remedy."""

import math
from collections.abc import Callable

import numpy as np

from pyplace.accuracy.radio_models import Channels, channels_of
from pyplace.accuracy.result import Result
from pyplace.accuracy.rules import Mask, stations_are
from pyplace.accuracy.scene import dimensions
from pyplace.scenario import FloatArray
from pyplace.text import listed, metres

# Trouble at locations that together hold less probability than this is not worth a warning.
_LIKELY = 0.05
# Below about this SNR, noise peaks outgrow the echo and range estimates fall off their bound.
_THRESHOLD_SNR_DB = 10.0
_FEW_SIGMAS = 3


def diagnose(result: Result) -> list[str]:
    checks: tuple[Callable[[Result], str | None], ...] = (
        _overstated_model,
        _unobservable,
        _unserved,
        _weak_echoes,
        _lost_height,
        _mirror,
        _inside_prior,
        _ambiguous_range,
    )
    return [warning for check in checks if (warning := check(result))]


def unserved_locations(result: Result) -> Mask:
    """The locations whose error is out of all proportion to that of the well-served ones."""
    errors_m, probabilities = result.error_m, result.scenario.targets.probabilities
    # The PCRB follows its best location however improbable; other objectives follow the bulk.
    if result.objective == "pcrb":
        limit_m = 10 * errors_m.min()
    else:
        order = errors_m.argsort()
        limit_m = 20 * errors_m[order[probabilities[order].cumsum().searchsorted(0.2)]]
    unserved: Mask = errors_m > limit_m
    return unserved & _is_likely(result, unserved)


def _is_likely(result: Result, mask: Mask) -> bool:
    return bool(result.scenario.targets.probabilities @ mask >= _LIKELY)


def _where(result: Result, mask: Mask) -> str:
    targets = result.scenario.targets
    indices = mask.nonzero()[0].tolist()
    if len(indices) <= 3:
        names = [targets.label(index).removeprefix("location ") for index in indices]
        return f"location{'s' * (len(names) > 1)} {listed(names)}"
    if len(indices) == len(mask):
        return "every location"
    return f"{len(indices):,} locations ({targets.probabilities @ mask:.0%} of the time)"


def _channels(result: Result) -> Channels:
    return channels_of(result.scenario.radio, len(result.stations))


def _range_m(result: Result, snr_db: FloatArray) -> FloatArray:
    gain_db = 10 * math.log10(result.scenario.radio.echo_gain)
    return 10 ** ((gain_db - snr_db) / 40)


def _overstated_model(result: Result) -> str | None:
    if result.scenario.radio.model != "paper":
        return None
    times = _channels(result).overstatement
    slip = times["corrected"]
    in_all = (
        f", or {times['noncoherent']:,.0f} times what a receiver can reach"
        if len(times) > 1
        else ""
    )
    return (
        f"The paper's model overstates range information {slip:,.0f} times "
        f'({10 * math.log10(slip):.1f} dB){in_all}. Plan with model = "noncoherent".'
    )


def _unobservable(result: Result) -> str | None:
    if not result.unobservable:
        return None
    names = list(dict.fromkeys(name for each in result.unobservable.values() for name in each))
    remedy = (
        "Add stations, or spread them out."
        if result.scenario.targets.known_height
        else "Spread the stations out, give them unequal heights, or set known_height = true."
    )
    return (
        f"The error is unbounded at {_where(result, np.isinf(result.error_m))}: the stations "
        f"cannot observe {listed(names, 3)}. {remedy}"
    )


def _unserved(result: Result) -> str | None:
    unserved = unserved_locations(result) & np.isfinite(result.error_m)
    if not unserved.any():
        return None
    remedy = {
        "pcrb": 'The PCRB hides this: use objective = "expected".',
        "worst": "Add stations.",
    }.get(result.objective, 'Add stations, or use objective = "worst".')
    return (
        f"The stations leave {_where(result, unserved)} unserved, with errors up to "
        f"{metres(result.error_m[unserved].max())} against {metres(result.error_m.min())} "
        f"at best. {remedy}"
    )


def _weak_echoes(result: Result) -> str | None:
    needed = min(dimensions(result.scenario), len(result.stations))
    weak = (result.echo_snr_db >= _THRESHOLD_SNR_DB).sum(axis=1) < needed
    if not _is_likely(result, weak):
        return None
    lack_db = _THRESHOLD_SNR_DB - np.sort(result.echo_snr_db[weak], axis=1)[:, -needed].min()
    return (
        f"Echoes are too weak at {_where(result, weak)} for any bound to be reached: fewer than "
        f"{needed} have an SNR of {_THRESHOLD_SNR_DB:g} dB. Add {math.ceil(lack_db)} dB of power "
        "or gain, or run simulate for the real error."
    )


def _lost_height(result: Result) -> str | None:
    vertical_m, horizontal_m = result.vertical_error_m, result.horizontal_error_m
    lost = vertical_m > 5 * horizontal_m
    if not _is_likely(result, lost):
        return None
    return (
        f"Height is lost at {_where(result, lost)}: the stations are nearly in one plane with the "
        "target. Give them unequal heights, or set known_height = true."
    )


def _mirror(result: Result) -> str | None:
    targets, size = result.scenario.targets, dimensions(result.scenario)
    if len(result.stations) <= size:
        return (
            f"With fewer than {'three' if size == 2 else 'four'} stations, a mirror position fits "
            "the echoes as well as the true one. Add a station."
        )
    centre = result.stations[:, :size].sum(axis=0) / len(result.stations)
    offsets = result.stations[:, :size] - centre
    normal = np.linalg.eigh(offsets.T @ offsets)[1][:, 0]
    if np.abs(offsets @ normal).max() > _channels(result).resolution_m / 10:
        return None
    sides = (targets.positions[:, :size] - centre) @ normal
    # A location within a sigma of the plane lies on both of its sides.
    above, below = sides > -targets.sigma_m, sides < targets.sigma_m
    if min(targets.probabilities @ above, targets.probabilities @ below) < _LIKELY / 5:
        return None
    remedy = (
        "Move one off it."
        if size == 2
        else "Mount them all above the target, or at unequal heights."
    )
    return (
        f"The target may be on either side of the stations' {'line' if size == 2 else 'plane'}, "
        f"so a mirror position fits the echoes as well. {remedy}"
    )


def _inside_prior(result: Result) -> str | None:
    targets = result.scenario.targets
    near = _range_m(result, result.echo_snr_db.max(axis=0)) < _FEW_SIGMAS * targets.sigma_m
    if not near.any():
        return None
    finer = ", or max_locations for a smaller sigma" if targets.is_history else ""
    return (
        f"The bound takes each location as a point, but {stations_are(near)} within "
        f"{_FEW_SIGMAS} sigma of one. Raise min_target_distance_m to "
        f"{math.ceil(_FEW_SIGMAS * targets.sigma_m * 10) / 10:g}{finer}."
    )


def _ambiguous_range(result: Result) -> str | None:
    limits_m = _channels(result).unambiguous_range_m
    beyond = _range_m(result, result.echo_snr_db.min(axis=0)) > limits_m
    if not beyond.any():
        return None
    return (
        f"Ranges repeat past the unambiguous range of {metres(limits_m[beyond].min())}, and "
        f"{stations_are(beyond)} further than that from a location. Lower spacing_hz, or use "
        'allocation = "contiguous".'
    )
