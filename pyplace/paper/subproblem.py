"""P1-IA, the convex step of Algorithm 1, in a scaled form that Clarabel can solve.

As printed, its variables reach 1e13. Here each station's move is measured in its distance to the
nearest location, b and s in their current values, and the matrix inequality is whitened so that
the current information is the identity.
"""

from collections.abc import Mapping
from typing import Any

import cvxpy
import numpy as np

from pyplace.accuracy.radio_models import channels_of
from pyplace.accuracy.scene import dimensions, prior_of
from pyplace.paper.half_planes import HalfPlanes
from pyplace.placement.site import Site
from pyplace.scenario import FloatArray, Scenario

cp: Any = cvxpy  # CVXPY's functions have no type annotations.

# Compiling once takes memory in proportion to variables times parameters, and pays only while
# the compiler, not the solver, is the cost.
_MOST_COMPILED_PAIRS = 100
# A station's longest move, in multiples of its distance to the nearest location. With no edge near
# it, the limit would otherwise be infinite.
_LONGEST_MOVE = 100


class SolverTrouble(Exception):
    """Clarabel gave no usable answer."""


def surrogate(scenario: Scenario, stations: FloatArray) -> tuple[FloatArray, ...]:
    """The paper's Lemma 1: a linear function that touches the information F and lies below it.

    It returns `current`, `along_x`, `along_y`, `delay` and `amplitude`. If station m moves by
    (x_m, y_m), and its squared range to location k grows by a factor g_mk, then
        F >= current + Σ (x_m·along_x_m + y_m·along_y_m)
                     - Σ ((g_mk³ - 1)·delay_mk + (g_mk⁴ - 1)·amplitude_mk).
    """
    targets, channels = scenario.targets, channels_of(scenario.radio, len(stations))
    a = stations[:, None] - targets.positions
    inverse = 1 / (a**2).sum(axis=2)[..., None, None]
    cube = (targets.probabilities[:, None, None] * inverse) * inverse**2
    delay, amplitude = cube * channels.v[:, None, None, None], cube * (channels.w * inverse)
    outer, strength = a[..., None] * a[..., None, :], delay + amplitude
    current = sum((outer * strength).reshape(-1, 3, 3), prior_of(targets))
    halves = np.eye(2, 3)[:, None, None, :, None] * a[..., None, :]  # e·aᵀ, for e east and north
    along = ((halves + halves.swapaxes(3, 4)) * strength).sum(axis=2)
    return current, *along, outer * delay, outer * amplitude


class Subproblem:
    """One per call of Algorithm 1: threads that shared a CVXPY problem would share answers."""

    def __init__(self, site: Site) -> None:
        self._scenario, self._free = site.scenario, site.free_count
        self._half_planes = HalfPlanes(site)
        pairs = self._free * len(site.scenario.targets.positions)
        # A half-plane has a tenth of a pair's parameters for each station, and no variables.
        parameters = pairs + self._free * self._half_planes.rows / 10
        self._compile_once = pairs * parameters <= _MOST_COMPILED_PAIRS**2
        self._parameters: dict[str, Any] = {}

    def step(self, stations: FloatArray) -> tuple[FloatArray, bool]:
        """The next stations, and whether the solver met its tolerances."""
        data, units_m = self._coefficients(stations)
        if not all(np.isfinite(array).all() for array in data.values()):
            raise SolverTrouble("its data overflowed")
        if not self._compile_once:
            self._build(data)
        else:
            if not self._parameters:
                self._parameters = {name: cp.Parameter(a.shape) for name, a in data.items()}
                self._build(self._parameters)
            for name, array in data.items():
                # The setter's checks cost more than the solve.
                self._parameters[name].save_value(array)
        try:
            self._solve()
        except BaseException as error:
            # A panic in Clarabel is no Exception, and has no class to import.
            if not isinstance(error, cp.SolverError) and type(error).__name__ != "PanicException":
                raise
            raise SolverTrouble("Clarabel failed") from error
        moves = self._moves.value
        if moves is None or not np.isfinite(moves).all():
            raise SolverTrouble(f"Clarabel answered '{self._problem.status}'")
        moved = stations.copy()
        moved[-self._free :, :2] += moves.reshape(2, -1).T * units_m[:, None]
        return moved, self._problem.status == cp.OPTIMAL

    def _solve(self) -> None:
        """`Problem.solve`, less its warning of an inaccurate answer: `step` reports that."""
        data, chain, inverse = self._problem.get_problem_data(
            cp.CLARABEL, enforce_dpp=True, solver_opts={}
        )
        solution = chain.invert(
            chain.solve_via_data(self._problem, data, warm_start=False), inverse
        )
        if solution.status == cp.SOLVER_ERROR:
            raise cp.SolverError
        self._problem.unpack(solution)

    def _coefficients(self, stations: FloatArray) -> tuple[dict[str, FloatArray], FloatArray]:
        size, free = dimensions(self._scenario), slice(-self._free, None)
        current, along_x, along_y, delay, amplitude = surrogate(self._scenario, stations)
        try:
            whitener = np.linalg.inv(np.linalg.cholesky(current[:size, :size]))
        except np.linalg.LinAlgError:
            raise SolverTrouble("the information is too lopsided to factor") from None

        def whitened(matrices: FloatArray) -> FloatArray:
            flat = whitener @ matrices[free][..., :size, :size] @ whitener.T
            return np.asarray(flat.reshape(-1, size * size).T)

        offsets = stations[free, None] - self._scenario.targets.positions
        squared_m2 = (offsets**2).sum(axis=2)
        units_m = np.sqrt(squared_m2.min(axis=1))
        relative = units_m[:, None] / squared_m2
        weights = whitener @ whitener.T
        data = {
            "weights": weights / np.trace(weights),
            "along": np.hstack([whitened(along_x), whitened(along_y)]) * np.tile(units_m, 2),
            "delay": whitened(delay),
            "x": (2 * offsets[..., 0] * relative).ravel(),
            "y": (2 * offsets[..., 1] * relative).ravel(),
            "square": (units_m[:, None] * relative).ravel(),
        }
        if self._scenario.radio.model != "noncoherent":
            data["amplitude"] = whitened(amplitude)
        if self._half_planes.rows:
            allowed = self._half_planes.around(stations)
            normals = (
                (allowed.normals * units_m[:, None]).transpose(0, 2, 1).reshape(-1, 2 * self._free)
            )
            scales = np.maximum(np.abs(normals).max(axis=1), allowed.slack_m)
            data |= {"normals": normals / scales[:, None], "slack": allowed.slack_m / scales}
            if self._half_planes.limits_reach:
                data["reach"] = np.minimum(allowed.reach_m / units_m, _LONGEST_MOVE) ** 2
        return data, units_m

    def _build(self, data: Mapping[str, Any]) -> None:
        """Builds the problem from CVXPY parameters, or from plain arrays."""
        size, free = dimensions(self._scenario), self._free
        pairs = data["x"].shape[0]
        owner = np.repeat(np.arange(free), pairs // free)
        moves, squares = cp.Variable(2 * free), cp.Variable(free)
        x, y = moves[:free], moves[free:]
        # Each pair's squared range over its current value.
        growth = (
            1
            + cp.multiply(data["x"], x[owner])
            + cp.multiply(data["y"], y[owner])
            + cp.multiply(data["square"], squares[owner])
        )
        constraints = [cp.square(x) + cp.square(y) <= squares]
        change = data["along"] @ moves
        for name, power in (("delay", 3), ("amplitude", 4)):
            if name in data:
                excess = cp.Variable(pairs)  # b - 1, and s - 1
                constraints.append(cp.power(growth, power) <= 1 + excess)
                change = change - data[name] @ excess
        if "normals" in data:
            constraints.append(data["normals"] @ moves + data["slack"] >= 0)
        if "reach" in data:
            constraints.append(squares <= data["reach"])
        identity, inverse = np.eye(size), cp.Variable((size, size), symmetric=True)
        information = identity + cp.reshape(change, (size, size), order="C")
        constraints.append(cp.bmat([[information, identity], [identity, inverse]]) >> 0)
        objective = cp.Minimize(cp.sum(cp.multiply(data["weights"], inverse)))
        self._problem, self._moves = cp.Problem(objective, constraints), moves
