"""Covariances for the locations, against quadrature and Monte Carlo of the tests' own."""

import numpy as np
import pytest
from scipy import stats
from support import INNER

import pyplace
from pyplace import InfeasibleError, InputError, accuracy, plots
from pyplace.accuracy.components import points_of
from pyplace.accuracy.draws import draw_targets
from pyplace.accuracy.result import errors_with_a_fix_m

SLANTED = np.array([[9, 5, 0], [5, 4, 0], [0, 0, 0.04]])
UNEQUAL = np.array(
    [SLANTED, np.eye(3) / 4, [[1, 0, 0.5], [0, 16, -1], [0.5, -1, 0.5]], np.diag([25, 0.01, 1])]
)
AROUND = [[-8, -6, 20], [12, 30, 24], [35, 0, 22], [52, 32, 26]]


@pytest.fixture
def wide(paper):
    return paper.replace(model="noncoherent", covariances_m2=UNEQUAL)


def codes(result):
    return [warning.code for warning in result.warnings]


def samples(targets, count=8192):
    """(K, count, 3) draws from each component, out to where it is taken to end."""
    normals = stats.qmc.MultivariateNormalQMC(np.zeros(3), seed=1).random(2 * count)
    normals = normals[np.linalg.norm(normals, axis=1) < 4][:count]
    roots = np.linalg.cholesky(targets.covariances_m2)
    return targets.positions[:, None] + normals @ roots.swapaxes(1, 2)


def sampled_information(scenario, stations, steps=24):
    """The mean J, from a scenario of narrow locations on a fine grid over each component."""
    targets, line = scenario.targets, np.linspace(-4, 4, steps)
    grid = np.stack(np.meshgrid(line, line, line), axis=-1).reshape(-1, 3)
    grid = grid[np.linalg.norm(grid, axis=1) < 4]
    points = targets.positions[:, None] + grid @ np.linalg.cholesky(
        targets.covariances_m2
    ).swapaxes(1, 2)
    weights = stats.norm.pdf(grid).prod(axis=1)
    shares = np.outer(targets.probabilities, weights / weights.sum()).ravel()
    narrow = scenario.replace(covariances_m2=None, positions=points.reshape(-1, 3), names=None)
    return np.tensordot(shares, accuracy.station_information(narrow, stations).sum(axis=0), 1)


def sampled_errors_m(scenario, stations):
    each = [accuracy.error_map(scenario, stations, own) for own in samples(scenario.targets)]
    return np.sqrt(np.mean(np.square(each), axis=1))


@pytest.mark.parametrize(("power_dbm", "pcrb_m2"), [(0, 10.687), (20, 0.8406)])
def test_the_pcrb_matches_a_separate_prototype(wide, power_dbm, pcrb_m2):
    scenario = wide.replace(covariances_m2=[SLANTED], power_dbm=power_dbm)
    assert pyplace.evaluate(scenario, INNER).pcrb_m2 == pytest.approx(pcrb_m2, rel=1e-3)


def test_every_figure_is_a_mean_over_the_components(wide):
    result, mean = pyplace.evaluate(wide, AROUND), sampled_information(wide, AROUND)
    total = mean + accuracy.prior_information(wide)
    assert result.pcrb_m2 == pytest.approx(np.trace(np.linalg.inv(total)), rel=5e-3)
    np.testing.assert_allclose(result.error_m, sampled_errors_m(wide, AROUND), rtol=0.01)
    each = accuracy.station_information(wide, AROUND)
    own = np.tensordot(wide.targets.probabilities, each.sum(axis=0), 1)
    np.testing.assert_allclose(own, mean, atol=5e-3 * mean.max())
    np.testing.assert_allclose(accuracy.pfim(wide, AROUND)[:3, :3], total, atol=5e-3 * mean.max())
    assert result.echo_snr_db.shape == (4, 4) and len(result.locations) == 4
    assert codes(result) == ["weak_echoes"]


@pytest.mark.parametrize("inner_m2", [[0.5, 0.3, 0.2], [0.09, 2, 0.04]])
def test_the_priors_information_is_that_of_the_mixtures_score(wide, inner_m2):
    means, shares = np.array([[0, 0, 9], [1, 0.5, 9.2]]), [0.7, 0.3]
    covariances = [np.array([[2, 1, 0.2], [1, 1.5, 0], [0.2, 0, 0.4]]), np.diag(inner_m2)]
    lines = np.linspace(-7, 7, 101), np.linspace(-7, 7, 61), np.linspace(6, 12, 61)
    grid = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 3)
    density, slope = 0, 0
    for mean, share, covariance in zip(means, shares, covariances, strict=True):
        own = share * stats.multivariate_normal(mean, covariance).pdf(grid)
        density += own
        slope += own[:, None] * (mean - grid) @ np.linalg.inv(covariance)
    expected = (slope.T / density) @ slope * np.prod([line[1] - line[0] for line in lines])
    scenario = wide.replace(positions=means, probabilities=shares, covariances_m2=covariances)
    scale = np.sqrt(np.outer(np.diag(expected), np.diag(expected)))
    assert (np.abs(accuracy.prior_information(scenario) - expected) < 3e-3 * scale).all()


@pytest.mark.parametrize("known_height", [False, True])
def test_narrow_covariances_give_the_figures_of_a_sigma(paper, known_height):
    narrow = paper.replace(known_height=known_height)
    given = narrow.replace(covariances_m2=1e-4 * np.eye(3))
    first, second = (pyplace.evaluate(each, INNER) for each in (narrow, given))
    assert second.pcrb_m2 == pytest.approx(first.pcrb_m2, rel=1e-4)
    np.testing.assert_allclose(second.error_m, first.error_m, rtol=1e-3)


@pytest.mark.parametrize("objective", ["pcrb", "expected", "worst"])
def test_values_gradients_and_the_certificate(wide, objective):
    scenario = wide.replace(objective=objective)
    value, gradient = accuracy.value_and_gradient(scenario, AROUND)
    assert value == pytest.approx(pyplace.evaluate(scenario, AROUND).value, rel=1e-9)
    step = 1e-4 * np.random.default_rng(0).normal(size=(4, 3)) * [1, 1, 0]
    ahead, behind = accuracy.values(scenario, [AROUND + step, AROUND - step])
    assert (ahead - behind) / 2 == pytest.approx((gradient * step[:, :2]).sum(), rel=1e-4)
    best = pyplace.solve(scenario, effort=0.05)
    assert 0 < best.lower_bound <= best.value == pytest.approx(best.history[-1], rel=1e-6)


def test_the_search_gains_nothing_from_the_points(wide):
    scenario = wide.replace(
        positions=[[0, 0, 18]], covariances_m2=np.diag([100, 25, 4]), power_dbm=40
    )
    result = pyplace.solve(scenario, objective="pcrb", effort=0.05)
    assert "held_at_component" in codes(result) and "station_in_component" not in codes(result)
    assert (np.linalg.norm((result.stations - [0, 0, 18]) / [10, 5, 2], axis=1) > 4).all()
    mean = sampled_information(scenario, result.stations, 60)
    true_m2 = np.trace(np.linalg.inv(mean + accuracy.prior_information(scenario)))
    assert 0.99 * true_m2 < result.value < 1.05 * true_m2
    assert result.lower_bound <= result.value

    arrays = scenario.replace(array=[8, 8], sectors=3, objective="expected")
    result = pyplace.solve(arrays, effort=0.05)
    np.testing.assert_allclose(result.error_m, sampled_errors_m(arrays, result.stations), rtol=0.04)


def test_stations_may_stand_over_a_flat_component_that_is_far_wider_than_they_are_high(wide):
    scenario = wide.replace(
        positions=[[0, 0, 1]], covariances_m2=np.diag([1e4, 1e4, 1]), known_height=True
    )
    result = pyplace.solve(scenario, objective="pcrb", effort=0.02, certify=False)
    assert np.hypot(*result.stations[:, :2].T).max() < 30
    assert not {"held_at_component", "station_in_component"} & {*codes(result)}
    # At the centre, each gives the same information along x and y: an integral over the radius.
    radii_m = np.linspace(0.5, 399.5, 400)
    ring = scenario.replace(
        covariances_m2=None, positions=np.outer(radii_m, [1, 0, 0]) + np.array([0, 0, 1])
    )
    along = accuracy.station_information(ring, np.zeros((4, 2))).sum(axis=0)[:, 0, 0]
    mean = along @ stats.rayleigh(scale=100).pdf(radii_m) / 2
    at_centre = pyplace.evaluate(scenario, np.zeros((4, 2)))
    assert at_centre.pcrb_m2 == pytest.approx(2 / (mean + 1e-4), rel=0.01)


def test_stations_within_a_component_are_warned_of_or_left_out(wide):
    scenario = wide.replace(positions=[[0, 0, 19]], covariances_m2=np.diag([100, 25, 4]))
    spots = [[3, 2], [60, 0], [0, 40], [-60, 0], [0, -40]]
    found = codes(pyplace.evaluate(scenario, spots))
    assert "station_in_component" in found and "error_unsettled" in found
    result = pyplace.solve(scenario.replace(candidates=spots), objective="pcrb")
    assert sorted(result.stations[:, :2].tolist()) == sorted(spots[1:])
    with pytest.raises(InfeasibleError, match="out of the targets' spread"):
        inside = [[-5, -5], [5, -5], [5, 5], [-5, 5]]
        pyplace.solve(scenario.replace(region=inside), objective="pcrb", effort=0.05)


def test_what_needs_points_refuses_by_name(wide):
    with pytest.raises(InputError, match=r"covariances_m2: confusion takes each location as a"):
        pyplace.solve(wide, objective="confusion")
    with pytest.raises(InputError, match=r"covariances_m2: Algorithm 1 takes each location as a"):
        pyplace.solve(wide, method="inner")
    comparison = pyplace.compare(wide, powers_dbm=[0, 20])
    assert "inner" not in comparison.methods and "Algorithm 1" in " ".join(comparison.warnings)
    for entry in comparison.methods.values():
        weak = pyplace.evaluate(wide.replace(power_dbm=0), entry.result.stations)
        np.testing.assert_allclose(entry.curve_m2, [weak.pcrb_m2, entry.result.pcrb_m2], rtol=1e-6)


@pytest.mark.parametrize("known_height", [False, True])
def test_draws_have_each_components_covariance(wide, known_height):
    targets = wide.targets.replace(known_height=known_height)
    draws = draw_targets(targets, None, 40_000, np.random.default_rng(0))
    for index, covariance in enumerate(UNEQUAL):
        varies = np.array([1, 1, not known_height])
        own = np.cov(draws.points[draws.owners == index].T)
        np.testing.assert_allclose(own, covariance * np.outer(varies, varies), rtol=0.03, atol=0.05)


def test_coverage_and_trials_follow_a_components_shape(wide):
    """The anchors reach only to within some metres of the mean, so the long axis decides."""
    anchors = [[5, 5, 3], [-5, 5, 3], [-5, -5, 3], [5, -5, 3]]
    scenario = wide.replace(
        positions=[[0, 0, 1]],
        covariances_m2=[[200, 150, 0], [150, 120, 0], [0, 0, 1]],
        known_height=True,
        sensor={"measures": "ranging", "range_error_m": 0.01, "max_range_m": 15},
        horizontal_m=1,
    )
    points = samples(scenario.targets)[0] * [1, 1, 0] + [0, 0, 1]
    heard = (np.linalg.norm(points[:, None] - anchors, axis=2) < 15).sum(axis=1)
    result = pyplace.evaluate(scenario, anchors)
    assert result.coverage == pytest.approx((heard >= 3).mean(), abs=0.01)
    assert result.no_fix_share == pytest.approx((heard < 2).mean(), abs=0.01)
    assert np.isinf(result.error_m[0]) and 0.01 < errors_with_a_fix_m(result)[0] < 0.1
    trials = pyplace.simulate(scenario, anchors, 4000)
    assert trials.coverage == pytest.approx(result.coverage, abs=0.025)


def test_no_point_of_a_component_is_in_a_building(wide):
    outline = [[2, -5], [9, -5], [9, 5], [2, 5]]
    scenario = wide.replace(buildings=[{"outline": outline, "height_m": 15}])
    own = points_of(scenario)
    assert not scenario.obstacles.core().is_inside(own.points).any()
    np.testing.assert_allclose(own.means(np.ones(len(own.points))), 1)
    assert own.means(own.points)[0, 0] < -0.5
    assert pyplace.solve(scenario, effort=0.02, certify=False).broken_rules == ()


@pytest.mark.parametrize("known_height", [False, True])
def test_simulated_signals_lie_between_the_prior_and_the_bound(wide, known_height):
    one = wide.replace(positions=[[20, 15, 8]], covariances_m2=SLANTED, known_height=known_height)
    deaf = pyplace.simulate(one.replace(power_dbm=-40), AROUND, 300)
    assert deaf.estimator == "map" and deaf.rmse_m == pytest.approx(13**0.5, rel=0.12)
    # With strong echoes, the MAP error is that of a Gaussian posterior at each target.
    loud = wide.replace(power_dbm=70, known_height=known_height)
    run, size = pyplace.simulate(loud, AROUND, 2000, reflections="steady"), 3 - known_height
    points = samples(loud.targets, 512)
    narrow = loud.replace(covariances_m2=None, positions=points.reshape(-1, 3), names=None)
    own = accuracy.station_information(narrow, AROUND).sum(axis=0).reshape(4, -1, 3, 3)
    total = own[..., :size, :size] + np.linalg.inv(UNEQUAL[:, None, :size, :size])
    expected_m = np.sqrt(np.einsum("knii->kn", np.linalg.inv(total)).mean(axis=1))
    np.testing.assert_allclose(run.location_rmse_m, expected_m, rtol=0.1)


def test_the_maps_draw_an_ellipse_around_95_per_cent(wide, tmp_path):
    result = pyplace.evaluate(wide, AROUND)
    (trace,) = plots.placement(result).select_traces({"name": "Target spread, 95%"})
    rings = np.column_stack([trace.x, trace.y]).reshape(4, -1, 2)[:, :-1]
    offsets = rings - wide.targets.positions[:, None, :2]
    squares = ((offsets @ np.linalg.inv(UNEQUAL[:, :2, :2])) * offsets).sum(axis=2)
    np.testing.assert_allclose(squares, stats.chi2(2).ppf(0.95))
    pyplace.save(result, tmp_path / "report.html")
    assert "Target spread, 95%" in (tmp_path / "report.html").read_text(encoding="utf-8")
    pyplace.save(result, tmp_path / "result.json")
    assert pyplace.load_result(tmp_path / "result.json") == result
