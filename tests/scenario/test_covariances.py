"""The key covariances_m2, and a history that is fitted as a mixture."""

import pickle

import numpy as np
import pytest
from support import real_file

import pyplace
from pyplace import InputError, Targets, accuracy
from pyplace.dashboard.state import edits
from pyplace.dashboard.state.session import Session

SPOTS = [[0, 0, 5], [10, 0, 5], [20, 0, 5]]
EACH = [size * np.eye(3) for size in (1, 2, 3)]


def sizes(targets):
    return targets.covariances_m2[:, 0, 0].tolist()


@pytest.mark.parametrize(
    ("keys", "problem"),
    [
        ({"covariances_m2": [[1, 0], [0, 1]]}, r"covariances_m2: its shape is \(2, 2\)"),
        ({"covariances_m2": 4}, "covariances_m2: its shape"),
        ({"covariances_m2": EACH[:2]}, "there are 2 for 3 positions"),
        ({"covariances_m2": [[2, 1, 0], [0, 2, 0], [0, 0, 2]]}, "it is not symmetric"),
        ({"covariances_m2": [*EACH[:2], np.ones((3, 3))]}, "matrix 3 is not positive definite"),
        ({"covariances_m2": np.diag([1, 1, 0])}, "not positive definite.*flat direction"),
        ({"covariances_m2": np.diag([1, 1, np.nan])}, "NaN"),
        ({"covariances_m2": 1e300 * np.eye(3)}, "Check its unit"),
        ({"covariances_m2": EACH, "sigma_m": 1}, "sigma_m: it cannot stand beside covariances_m2"),
        ({"covariances_m2": EACH[0], "positions": np.ones((1001, 3))}, "at most 1,000"),
    ],
)
def test_bad_covariances_are_refused(keys, problem):
    with pytest.raises(InputError, match=problem):
        Targets(**{"positions": SPOTS, **keys})


@pytest.mark.parametrize("suffix", [".toml", ".json"])
def test_they_are_saved_in_format_3(paper, tmp_path, suffix):
    wide = paper.replace(positions=SPOTS, covariances_m2=EACH)
    pyplace.save(wide, tmp_path / f"wide{suffix}")
    assert pyplace.load(tmp_path / f"wide{suffix}") == wide == pickle.loads(pickle.dumps(wide))
    assert wide.format_version == 3 and wide != wide.replace(covariances_m2=EACH[::-1])
    assert wide.replace(covariances_m2=None, sigma_m=2).format_version == 1


def test_each_location_keeps_its_covariance_through_edits(paper):
    wide = paper.replace(positions=SPOTS, covariances_m2=EACH)
    session = Session(wide, wide)
    edits.move_target(session, 0, x=19)
    edits.add_target(session, (9, 1))
    assert sizes(session.scenario.targets) == [1, 2, 3, 2]
    edits.remove_target(session, 1)
    assert sizes(session.scenario.targets) == [1, 3, 2]
    assert sizes(wide.targets.replace(positions=SPOTS[:0:-1])) == [3, 2]
    nested = wide.targets.replace(positions=[SPOTS[0]] * 3)
    assert sizes(nested.replace(positions=[SPOTS[0]] * 3 + [SPOTS[1]]))[:3] == [1, 2, 3]
    with pytest.raises(InputError, match="cannot stand beside"):
        wide.replace(sigma_m=1)


def test_a_fit_finds_the_mixture_whatever_the_order_of_the_rows():
    rng, means = np.random.default_rng(0), [[0, 0, 30], [12, 5, 32]]
    covariances = np.array([[[90, 50, 0], [50, 40, 0], [0, 0, 1]], np.diag([4, 60, 9])])
    parts = map(rng.multivariate_normal, means, covariances, (7000, 3000))
    rows = np.vstack([*parts])
    fitted = Targets.from_history(rows, components=2, sigma_m=0.01)
    np.testing.assert_allclose(fitted.probabilities, [0.7, 0.3], atol=0.02)
    np.testing.assert_allclose(fitted.positions, means, atol=0.4)
    np.testing.assert_allclose(fitted.covariances_m2, covariances, rtol=0.08, atol=1)
    assert fitted == Targets.from_history(rng.permutation(rows), components=2, sigma_m=0.01)


@pytest.mark.parametrize("direction", [[0, 0, 0], [1, 0, 0], [3, 4, 0], [3e3, 4e3, 10]])
@pytest.mark.parametrize("count", [1, 2, 300])
def test_a_still_or_a_straight_track_can_be_fitted(direction, count):
    rows = np.outer(np.linspace(0, 50, count), direction) + np.array([0, 0, 2])
    fitted = Targets.from_history(rows, components=4)
    np.testing.assert_allclose(fitted.probabilities @ fitted.positions, rows.mean(axis=0), 1e-6)
    assert np.linalg.eigvalsh(fitted.covariances_m2).min() > 0.99e-4
    prior = accuracy.prior_information(pyplace.Scenario(targets=fitted))
    assert np.linalg.eigvalsh(prior).min() > 0


@pytest.mark.slow
def test_a_real_flight_has_a_pcrb_that_hardly_depends_on_the_fit(tmp_path):
    def loaded(keys):
        text = f"[targets]\nhistory = '{real_file('drone_dji_airdata.csv')}'\n{keys}"
        (tmp_path / "site.toml").write_text(text)
        return pyplace.load(tmp_path / "site.toml").replace(model="noncoherent")

    masts = [[-250, -250], [250, -250], [250, 250], [-250, 250]]
    few, many = (pyplace.evaluate(loaded(f"components = {n}"), masts) for n in (8, 16))
    assert len(few.locations) == 8 and 1 < few.pcrb_m2 / many.pcrb_m2 < 1.5
    assert "pcrb_of_history" not in [warning.code for warning in few.warnings]
    with pytest.raises(InputError, match="max_locations: it cannot stand beside components"):
        loaded("components = 3\nmax_locations = 9")
    with pytest.raises(InputError, match=r"targets\.components"):
        loaded("components = 0")
