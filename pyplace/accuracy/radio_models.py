"""What a radio's subcarriers are worth under each model."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from pyplace.scenario import FloatArray, Radio
from pyplace.scenario.radio import LIGHT_SPEED_M_S


@dataclass(frozen=True)
class Channels:
    """With a = station - location and d = |a|², station m adds (w/d⁴ + v_m/d³)·aaᵀ."""

    subcarriers: list[NDArray[np.int64]]
    w: float
    v: FloatArray
    unambiguous_range_m: FloatArray
    resolution_m: float
    # How many times the paper's v exceeds that of each other model.
    overstatement: dict[str, float]


@lru_cache(maxsize=64)
def channels_of(radio: Radio, count: int) -> Channels:
    subcarriers = radio.subcarriers_by_station(count)
    frequencies = [numbers * radio.spacing_hz for numbers in subcarriers]
    spreads_hz2 = {
        "paper": np.array([np.sum(f**2) for f in frequencies]),
        "corrected": np.array([np.mean(f**2) for f in frequencies]),
        "noncoherent": np.array([np.var(f) for f in frequencies]),
    }
    strides = np.array([np.gcd.reduce(np.diff(numbers)) or 1 for numbers in subcarriers])
    # The width of an evenly filled band that has the same variance.
    bandwidth_hz = math.sqrt(12 * spreads_hz2["noncoherent"].max()) or radio.spacing_hz
    gain = radio.echo_gain
    return Channels(
        subcarriers=subcarriers,
        w=0.0 if radio.model == "noncoherent" else 8 * gain,
        v=32 * math.pi**2 * gain * spreads_hz2[radio.model] / LIGHT_SPEED_M_S**2,
        unambiguous_range_m=LIGHT_SPEED_M_S / (2 * strides * radio.spacing_hz),
        resolution_m=LIGHT_SPEED_M_S / (2 * bandwidth_hz),
        overstatement={
            model: float(spreads_hz2["paper"].sum() / spread.sum())
            for model, spread in spreads_hz2.items()
            if model != "paper" and spread.any()
        },
    )
