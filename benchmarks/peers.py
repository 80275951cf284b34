"""Careful, vectorised NumPy versions of what the core does. They are the benchmarks' peers."""

import numpy as np

import pyplace
from pyplace.accuracy import prior_information
from pyplace.accuracy.radio_models import channels_of
from pyplace.scenario import FloatArray
from pyplace.scenario.radio import LIGHT_SPEED_M_S


class Peer:
    def __init__(self, scenario: pyplace.Scenario) -> None:
        self.scenario, self.count = scenario, scenario.stations.count
        self.channels = channels_of(scenario.radio, self.count)
        self.heights = scenario.stations.heights_m
        self.positions = np.ascontiguousarray(scenario.targets.positions.T)
        self.p = scenario.targets.probabilities
        self.prior = prior_information(scenario)
        self._buffers = np.empty((self.count, 5, len(self.p)))  # Fresh pages would be slow.

    def pcrb_and_gradient(self, ground: FloatArray) -> tuple[float, FloatArray]:
        """A station at a time, so that temporaries stay in the cache; products go to BLAS."""
        stations = np.column_stack([ground.reshape(-1, 2), self.heights])
        information, kept, w = self.prior.copy(), [], self.channels.w
        for station, v, buffer in zip(stations, self.channels.v, self._buffers, strict=True):
            a = np.subtract(station[:, None], self.positions, out=buffer[:3])
            inverse = 1 / np.einsum("ik,ik->k", a, a)
            cube = self.p * inverse * inverse * inverse
            strength = np.multiply(cube, v + w * inverse, out=buffer[3])
            information += (a * strength) @ a.T
            falloff = np.multiply(cube * inverse, 3 * v + 4 * w * inverse, out=buffer[4])
            kept.append((a, strength, falloff))
        covariance = np.linalg.inv(information)
        g, gradient = covariance @ covariance, np.empty((self.count, 2))
        for row, (a, strength, falloff) in zip(gradient, kept, strict=True):
            ga = g @ a
            row[:] = 2 * (a[:2] @ (falloff * np.einsum("ik,ik->k", a, ga)) - ga[:2] @ strength)
        return float(np.trace(covariance)), gradient.ravel()

    def log_values(self, population: FloatArray) -> FloatArray:
        """The objective's logarithm for (2M, S) placements, as differential_evolution asks."""
        ground = population.reshape(self.count, 2, 1, -1)
        x, y = (ground[:, axis] - self.positions[axis][:, None] for axis in range(2))
        z = (self.heights[:, None] - self.positions[2])[..., None]
        inverse = 1 / (x * x + y * y + z * z)  # station, location, member
        objective = self.scenario.objective
        if objective == "confusion":
            return np.log(self._confusion(inverse))
        strength = inverse * inverse * inverse
        strength *= self.channels.v[:, None, None] + self.channels.w * inverse
        sx, sy = strength * x, strength * y
        j = [
            (a * b).sum(0)
            for a, b in ((sx, x), (sx, y), (sx, z), (sy, y), (sy, z), (strength, z * z))
        ]
        if objective == "pcrb":
            j = [
                self.p @ entry + prior
                for entry, prior in zip(j, self.prior[np.triu_indices(3)], strict=True)
            ]
        xx, xy, xz, yy, yz, zz = j
        minor = yy * zz - yz * yz
        determinant = xx * minor - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz)
        traces = np.abs((minor + xx * zz - xz * xz + xx * yy - xy * xy) / determinant)
        if objective == "pcrb":
            return np.log(traces)
        return np.log(self.p @ traces if objective == "expected" else traces.max(axis=0))

    def _confusion(self, inverse: FloatArray) -> FloatArray:
        k, n = np.triu_indices(len(self.p), 1)
        snr, ranges = self.scenario.radio.echo_gain * inverse * inverse, inverse**-0.5
        size = len(self.channels.subcarriers[0])
        step = 2 * np.pi * self.count * self.scenario.radio.spacing_hz / LIGHT_SPEED_M_S
        half = step * (ranges[:, k] - ranges[:, n]) + 1e-300
        alike = (np.sin(size * half) / (size * np.sin(half))) ** 2
        a, b = snr[:, k], snr[:, n]
        overlap = np.sqrt((1 + a) * (1 + b)) / ((1 + a / 2) * (1 + b / 2) - a * b * alike / 4)
        apart = ((self.positions[:, k] - self.positions[:, n]) ** 2).sum(axis=0)
        return (0.5 * np.sqrt(self.p[k] * self.p[n]) * apart) @ overlap.prod(axis=0)

    def posterior_mean_rmse(self, stations: FloatArray, trials: int) -> float:
        """With the core's shortcut: it draws matched-filter outputs, not subcarriers."""
        rng, count = np.random.default_rng(0), len(self.p)
        banks = []
        for station, numbers in zip(stations, self.channels.subcarriers, strict=True):
            ranges = np.linalg.norm(station[:, None] - self.positions, axis=0)
            rates = 4 * np.pi * numbers * self.scenario.radio.spacing_hz / LIGHT_SPEED_M_S
            phases = np.exp(1j * ranges[:, None] * rates)
            gram = phases @ phases.conj().T / len(numbers)
            snr = self.scenario.radio.echo_gain / ranges**4
            mixing = np.linalg.cholesky(gram + 1e-12 * np.eye(count))
            banks.append(((gram * np.sqrt(snr / 2)).T, mixing.T / np.sqrt(2), snr))
        squares = []
        for first in range(0, trials, 10_000):
            batch = min(10_000, trials - first)
            drawn = rng.choice(count, batch, p=self.p)
            logs = np.tile(np.log(self.p) - sum(np.log1p(snr) for *_, snr in banks), (batch, 1))
            for responses, mixing, snr in banks:
                noise = rng.standard_normal((batch, 2 * count + 2)).view(complex)
                outputs = noise[:, :1] * responses[drawn] + noise[:, 1:] @ mixing
                logs += (outputs.real**2 + outputs.imag**2) * (snr / (1 + snr))
            weights = np.exp(logs - logs.max(axis=1, keepdims=True))
            estimates = weights @ self.positions.T / weights.sum(axis=1, keepdims=True)
            targets = self.positions.T[drawn] + rng.normal(
                0, self.scenario.targets.sigma_m, (batch, 3)
            )
            squares.append(((estimates - targets) ** 2).sum(axis=1))
        errors = np.concatenate(squares)
        np.percentile(errors, [50, 95])
        return float(np.sqrt(errors.mean()))
