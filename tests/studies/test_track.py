import datetime
import json
import math
import pickle

import numpy as np
import pytest

import pyplace
from pyplace import InputError, Scenario, Targets

MASTS = np.array([[0, 0, 25], [200, 0, 25], [200, 150, 30], [0, 150, 20], [100, -50, 25.0]])
ROUTE = [[20, 60, 70], [180, 60, 70]]
MOTION = {"speed_mps": 10, "look_s": 0.5, "process_noise_m2_s3": 1, "routes": [ROUTE]}
RANGING = {"measures": "ranging", "range_error_m": 0.3}
RADAR = {"range_error_m": 3, "angle_error_deg": [1, 2], "detection_range_m": 100_000}


def flight(sensor=RANGING, **keys):
    return Scenario(targets={"positions": [[80, 60, 70]]}, sensor=sensor, motion=MOTION, **keys)


def guarded(sensor, warning_s=60, **motion):
    return Scenario(
        sensor=sensor,
        goal={"warning_s": warning_s},
        targets={"altitude_m": 50},
        motion={"toward": [0, 0], **motion},
        stations={"count": 1},
    )


def test_the_bound_has_the_reference_values():
    (route,) = pyplace.track(flight(), MASTS).routes
    expected = [0.4719666, 0.4691250, 0.4300384, 0.4298994]
    assert len(route.errors_m) == 33
    assert route.errors_m[[0, 1, 12, 32]] == pytest.approx(expected, rel=1e-6)


@pytest.mark.slow
def test_the_bound_is_that_of_stone_soup():
    pytest.importorskip("stonesoup")
    from stonesoup.metricgenerator.pcrbmetric import PCRBMetric
    from stonesoup.models.measurement.nonlinear import CartesianToElevationBearingRange
    from stonesoup.models.transition import linear
    from stonesoup.types.groundtruth import GroundTruthPath, GroundTruthState
    from stonesoup.types.state import GaussianState

    # The route is level with the radar, where an error across the view equals one in bearing.
    radars = np.array([[0, 0, 70], [200, 150, 70.0]])
    (route,) = pyplace.track(flight(RADAR), radars).routes
    start = datetime.datetime(2030, 1, 1)
    states = [
        GroundTruthState([x, 10, y, 0, z, 0], timestamp=start + datetime.timedelta(seconds=i / 2))
        for i, (x, y, z) in enumerate(route.positions)
    ]
    noise = np.diag([math.radians(2) ** 2, math.radians(1) ** 2, 9])
    model = CartesianToElevationBearingRange(ndim_state=6, mapping=(0, 2, 4), noise_covar=noise)
    first = np.diag([0, 0.01] * 3)
    for radar in radars:
        model.translation_offset = radar[:, None]
        slopes = model.jacobian(states[0])
        first += slopes.T @ np.linalg.inv(noise) @ slopes
    metric = PCRBMetric._compute_pcrb_single(
        GaussianState(states[0].state_vector, np.linalg.inv(first), timestamp=start),
        linear.CombinedLinearGaussianTransitionModel([linear.ConstantVelocity(1)] * 3),
        model,
        GroundTruthPath(states),
        radars.T[:, :, None],
        1,
        (0, 2, 4),
        None,
    )
    assert route.errors_m == pytest.approx(metric["position_RMSE"], rel=1e-4)


def test_a_kalman_filter_with_missed_detections_reaches_the_bound():
    scenario = flight(RANGING | {"detection_probability": 0.9})
    (route,) = pyplace.track(scenario.replace(process_noise_m2_s3=0.01), MASTS).routes
    rng, step, eye = np.random.default_rng(1), 0.5, np.eye(3)
    move = np.kron([[1, step], [0, 1]], eye)
    noise = 0.01 * np.kron([[step**3 / 3, step**2 / 2], [step**2 / 2, step]], eye)
    truth, squares = np.tile([20, 60, 70, 10, 0, 0.0], (600, 1)), []
    covariance = np.tile(np.diag([1, 1, 1, 1, 1, 1.0]), (600, 1, 1))
    estimate = truth + rng.standard_normal(truth.shape)
    for _ in range(33):
        away = estimate[:, None, :3] - MASTS
        expected = np.linalg.norm(away, axis=2)
        measured = np.linalg.norm(truth[:, None, :3] - MASTS, axis=2) + rng.normal(0, 0.3, (600, 5))
        slopes = np.zeros((600, 5, 6))
        slopes[..., :3] = away / expected[..., None] * (rng.random((600, 5, 1)) < 0.9)
        spread = slopes @ covariance @ slopes.mT + 0.09 * np.eye(5)
        gain = covariance @ slopes.mT @ np.linalg.inv(spread)
        estimate = estimate + (gain @ (measured - expected)[..., None])[..., 0]
        covariance = covariance - gain @ slopes @ covariance
        squares.append(((estimate - truth)[:, :3] ** 2).sum(axis=1).mean())
        truth = truth @ move.T + rng.multivariate_normal(np.zeros(6), noise, 600)
        estimate, covariance = estimate @ move.T, move @ covariance @ move.T + noise
    # The two start from different beliefs, so compare them once both have settled.
    assert np.mean(squares[12:]) == pytest.approx(np.mean(route.errors_m[12:] ** 2), rel=0.08)


def test_the_share_tracked_is_the_chance_of_being_within_the_goal():
    far_off = [[-1e4, 0, 1], [0, -1e4, 1], [1e4, 0, 1], [0, 1e4, 1]]
    scenario = Scenario(
        targets={"positions": [[0, 0, 1]], "known_height": True},
        sensor=RANGING,
        goal={"horizontal_m": 0.25},
        motion={"routes": [[0, 0], [20, 0]], "speed_mps": 1},
    )
    found = pyplace.track(scenario, np.array(far_off) / [10, 10, 1])
    # The error is the same in all directions, so its length has Rayleigh's distribution.
    chances = 1 - np.exp(-(0.25**2) / found.routes[0].errors_m ** 2)
    assert found.tracked == pytest.approx(chances.mean(), abs=0.005)


@pytest.mark.parametrize(("coast_s", "gap_s", "warning_s"), [(20, 0, 100), (5, 14, 40)])
def test_a_track_coasts_through_a_short_silence_and_is_lost_in_a_long_one(
    coast_s, gap_s, warning_s
):
    # The radars hear x up to 405 and from 595: nothing at the 19 looks from 41 s to 59 s.
    motion = {"routes": [[0, 0, 20], [1000, 0, 20]], "speed_mps": 10, "coast_s": coast_s}
    scenario = flight(RADAR | {"max_range_m": 300}).replace(motion=motion)
    found = pyplace.track(scenario, [[105, 1, 20], [895, 1, 20]])
    assert (found.longest_gap_s, found.warning_s) == (gap_s, warning_s)
    assert found.tracked == pytest.approx(1 - gap_s / 101)
    assert np.isinf(found.routes[0].errors_m).sum() == gap_s


def test_the_warning_by_direction_follows_from_the_reach():
    found = pyplace.track(guarded(RADAR | {"max_range_m": 1200}), [[300, 0, 50]])
    for direction_deg, warning_s in found.warning_by_direction.items():
        east, north = (f(math.radians(direction_deg)) for f in (math.sin, math.cos))
        reach_m = 300 * east + math.sqrt(1200**2 - (300 * north) ** 2)
        assert warning_s == pytest.approx(reach_m / 15 - 0.5, abs=0.501)
    assert (len(found.warning_by_direction), found.warning_s) == (72, 60)


def test_an_approach_arrives_at_the_assets_outline():
    scenario = guarded(RADAR | {"max_range_m": 1205}, toward={"centre": [0, 0], "radius_m": 300})
    assert pyplace.track(scenario, [[0, 0, 50]]).warning_s == 60


def test_under_a_goal_of_detection_the_warning_begins_before_the_position_is_known():
    camera = {"measures": "bearing", "angle_error_deg": 1, "max_range_m": 1205}
    found = pyplace.track(guarded(camera), [[0, 0, 50]])
    assert (found.warning_s, found.located_s, found.tracked) == (80, 0, 1)
    assert np.isinf(found.routes[0].errors_m).all()
    assert pyplace.track(guarded(camera).replace(horizontal_m=50), [[0, 0, 50]]).warning_s == 0


def test_a_warning_time_makes_the_ring_and_keeps_it_up_to_date(tmp_path):
    scenario = guarded(RADAR)
    for changed, radius_m in ((scenario, 900), (scenario.replace(speed_mps=20), 1200)):
        ring, *_ = changed.targets.parts
        distances_m = np.hypot(*ring.positions[:, :2].T)
        assert distances_m.min() == pytest.approx(radius_m, rel=0.01)
        assert distances_m.max() == pytest.approx(1.05 * radius_m, rel=0.01)
    assert scenario.replace(altitude_m=[20, 80]).targets.band_m == (20, 80)
    assert not scenario.replace(area=[[0, 0], [9, 0], [9, 9]]).has_ring
    pyplace.save(scenario, tmp_path / "site.toml")
    assert "areas" not in (tmp_path / "site.toml").read_text()
    assert pyplace.load(tmp_path / "site.toml") == scenario == pickle.loads(pickle.dumps(scenario))


def test_a_result_reports_the_warning_that_track_finds(tmp_path):
    scenario = guarded(RADAR | {"detection_range_m": 700})
    result = pyplace.evaluate(scenario, [[0, 0, 20]])
    assert result.warning_s == pyplace.track(scenario, [[0, 0, 20]]).warning_s > 700 / 15
    pyplace.save(result, tmp_path / "plan.json")
    assert pyplace.load_result(tmp_path / "plan.json") == result


def test_a_plan_that_covers_its_area_but_warns_too_late_misses_the_goal():
    scenario = guarded(RADAR | {"max_range_m": 500}).replace(area=[[0, 0], [90, 0], [90, 90]])
    result = pyplace.evaluate(scenario, [[0, 0, 20]])
    assert (result.coverage > 0.99, result.meets_goal) == (True, False)
    assert [each.code for each in result.warnings] == ["warning_missed"]
    assert "warning of 33 s or more, which misses the goal of 60 s" in str(result)


def test_a_timed_route_keeps_its_own_pace():
    timed = [[20, 60, 70, 100], [20, 60, 70, 102], [180, 60, 70, 104]]
    (route,) = pyplace.track(flight().replace(routes=[timed]), MASTS).routes
    assert route.positions[:, 0].tolist() == [20] * 5 + [60, 100, 140, 180]


def test_a_history_is_followed_along_its_own_path(tmp_path):
    history = Targets.from_history(np.linspace(*ROUTE, 500), max_locations=9)
    motion = {key: value for key, value in MOTION.items() if key != "routes"}
    pyplace.save(Scenario(targets=history, sensor=RANGING, motion=motion), tmp_path / "log.json")
    found = pyplace.track(pyplace.load(tmp_path / "log.json"), MASTS)
    assert found.routes[0].errors_m[12] == pytest.approx(0.4300384, rel=1e-6)
    assert found.warning_s is None
    moving = Scenario(targets=history, motion=motion)
    assert moving.replace(look_s=2).motion.routes
    assert not moving.replace(toward=[0, 0]).motion.routes


def test_crossings_weigh_an_area_evenly(tmp_path):
    scenario = Scenario(
        targets={"area": [[0, 0], [400, 0], [400, 400], [0, 400]], "altitude_m": 20},
        sensor=RADAR | {"max_range_m": 150},
        motion={"coast_s": 0},
    )
    found = pyplace.track(scenario, [[200, 200, 20]])
    assert found.tracked == pytest.approx(math.pi * 150**2 / 400**2, abs=0.03)
    pyplace.save(found, tmp_path / "track.json")
    saved = json.loads((tmp_path / "track.json").read_text())
    assert (saved["tracked"], saved["warning_s"]) == (found.tracked, None)
    assert None in saved["routes"][0]["errors_m"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"routes": [[[0, 0, 5]]]}, "route 1, the target goes nowhere"),
        ({"routes": [[[0, 0, 5, 2], [1, 0, 5, 1]]]}, "time goes back at point 2"),
        ({"routes": None}, "no route to follow"),
        ({"look_s": 0.001, "speed_mps": 1}, "160,000 looks"),
        ({"warning_s": 60}, "there is none"),
    ],
)
def test_bad_motion_is_refused_with_the_cause(changes, words):
    with pytest.raises(InputError, match=words):
        pyplace.track(flight().replace(**changes), MASTS)


def test_a_flight_climbs_over_a_building_and_a_far_start_gets_a_note():
    tower = {"outline": [[-9, 391], [9, 391], [9, 409], [-9, 409]], "height_m": 80}
    scenario = guarded(RADAR | {"max_range_m": 2500}).replace(buildings=[tower])
    found = pyplace.track(scenario, [[0, 0, 50]])
    from_north = found.routes[0]
    assert from_north.positions[:, 2].max() == 85
    assert from_north.warning_s == 27  # The tower hides it until it is above the roof.
    assert [each.code for each in found.notes] == ["warning_from_afar"]


def square(x, y, half_m):
    return [[x + half_m * i, y + half_m * j] for i, j in ((-1, -1), (1, -1), (1, 1), (-1, 1))]


def finder(reach_m):
    return {"measures": "azimuth", "angle_error_deg": 1, "max_range_m": reach_m}


def test_approaches_end_at_a_building_and_not_on_open_ground_between_two():
    pair = [square(-600, 0, 5), square(600, 0, 5)]
    tracking = pyplace.track(guarded(finder(900), 30, toward=pair), [[0, 0, 50]])
    assert all(abs(route.positions[-1, 0]) >= 595 for route in tracking.routes)
    # Each building is some 300 m inside the reach, and the middle is 900 m inside it.
    assert tracking.warning_s == pytest.approx(295 / 15, abs=1.5)


def test_an_area_that_asks_only_for_detection_starts_a_track_without_a_fix():
    scenario = Scenario(
        sensor=finder(600),
        areas=[
            {"area": square(0, 0, 50), "altitude_m": 40, "horizontal_m": 30},
            {"area": square(0, 0, 900), "altitude_m": 40},
        ],
        motion={"toward": [0, 0], "routes": [[[1200, 0, 40], [0, 0, 40]]]},
    )
    tracking = pyplace.track(scenario, [[300, 0.1, 40], [0, 300, 40]])
    assert tracking.warning_s == pytest.approx(900 / 15, abs=1.01)
    assert tracking.located_s == pytest.approx(math.sqrt(600**2 - 300**2) / 15, abs=1.01)


def test_a_limit_on_height_alone_is_a_goal_for_a_fix():
    scenario = flight(goal={"vertical_m": 0.3})
    tracking = pyplace.track(scenario, MASTS)
    (route,) = tracking.routes
    sigmas_m = np.sqrt(route.errors_m**2 - route.horizontal_errors_m**2)
    chances = [math.erf(0.3 / sigma_m / math.sqrt(2)) for sigma_m in sigmas_m]
    assert tracking.tracked == pytest.approx(np.mean(chances), abs=0.01) and max(chances) < 0.9
    assert "a fix within 0.3 m vertically" in str(pyplace.evaluate(scenario, MASTS))


def test_direction_finders_give_a_horizontal_error_though_no_height():
    scenario = flight(finder(500), goal={"horizontal_m": 30})
    tracking = pyplace.track(scenario, [[20, 160, 5], [120, 60, 5]])
    (route,) = tracking.routes
    assert np.isinf(route.errors_m).all()
    assert route.horizontal_errors_m[0] == pytest.approx(math.sqrt(2) * math.radians(100), rel=0.2)
    assert "unbounded" not in str(tracking)
    assert np.isfinite(pyplace.plots.route_errors(tracking).data[0].y).all()


def test_a_route_that_is_drawn_backward_is_named():
    routes = [[[0, 2000], [0, 0]], [[0, 0], [0, 2000]]]
    tracking = pyplace.track(guarded(finder(1000), routes=routes), [[5, 5]])
    (warning,) = (each for each in tracking.warnings if each.code == "route_leaves_asset")
    assert warning.problem.startswith("Route 2 ")
    assert "tracked_from_start" not in [note.code for note in tracking.notes]


def test_a_ring_survives_a_preset_and_the_loss_of_its_warning_time():
    scenario = guarded(RADAR)
    assert scenario.replace(preset="camera").areas == scenario.areas
    plain = scenario.replace(warning_s=None)
    assert (plain.areas, plain.has_ring, plain.goal.warning_s) == (scenario.areas, False, None)


def test_an_assumed_height_is_no_longer_claimed_once_one_is_given(tmp_path):
    scenario = Scenario(sensor=RADAR, goal={"warning_s": 60}, motion={"toward": [0, 0]})
    assert [note.code for note in scenario.replace(speed_mps=20).notes] == ["altitude_assumed"]
    assert not scenario.replace(altitude_m=50).notes
    pyplace.save(scenario, tmp_path / "site.toml")
    assert not pyplace.load(tmp_path / "site.toml").notes


def test_circles_may_be_listed_beside_outlines(tmp_path):
    (path := tmp_path / "site.toml").write_text(
        "[targets]\npositions = [[0, 0, 9]]\n[motion]\n"
        "toward = [{ centre = [0, 0], radius_m = 10 }, [[50, 0], [60, 0], [60, 10]]]\n"
    )
    assert pyplace.load(path).motion.asset.area == pytest.approx(100 * math.pi + 50, rel=1e-3)


def test_a_track_says_when_its_echo_was_given_the_papers_radio():
    tracking = pyplace.track(flight({"range_error_m": 1}), MASTS)
    assert "radio_assumed" in [warning.code for warning in tracking.warnings]


def test_looks_beyond_the_listed_locations_do_not_count():
    scenario = Scenario(
        sensor=finder(900),
        goal={},
        targets={"positions": [[0, 500, 50]]},
        motion={"toward": [0, 0]},
    )
    tracking = pyplace.track(scenario, [[300, 1, 50]])
    assert (tracking.tracked, tracking.longest_gap_s) == (1, 0)


def test_a_missed_spare_tells_apart_the_stations_of_one_site():
    scenario = Scenario(
        sensors={"near": finder(30), "far": finder(900)},
        goal={"spare": 1},
        areas=[{"area": square(0, 0, 100), "altitude_m": 30}],
        stations={"candidates": [[0, 0]], "candidate_names": ["Tower"], "count": 2},
    )
    result = pyplace.evaluate(scenario, [[0, 0], [0, 0]], kinds=["near", "far"])
    assert any("Without station 2, at Tower," in warning for warning in result.warnings)


def test_full_coverage_of_every_part_of_the_ring_is_not_rounded_down():
    scenario = guarded(finder(900), 40).replace(spare=1)
    assert "over 99.9%" not in str(pyplace.evaluate(scenario, [[0, 0], [0, 100]]))
