"""The examples of docs/architecture.md, added to the project as it says, and checked by NumPy."""

import json
import re
import subprocess
import sys
import textwrap

import numpy as np
import pytest
from core_build import core_with
from plain_sensors import anywhere_in, within_goal
from support import ROOT

import pyplace

pytestmark = pytest.mark.slow

# Uses the new core and the edited tables in place of the installed ones.
PROGRAM = """
import json, sys
from importlib.util import spec_from_file_location

files, stations, points, area = json.loads(sys.argv[1])

class Finder:
    def find_spec(name, path=None, target=None):
        return spec_from_file_location(name, files[name]) if name in files else None

sys.meta_path.insert(0, Finder)
import pyplace
from pyplace.accuracy.scene import min_stations

camera = {"measures": "camera", "angle_error_deg": 0.5}
listed = pyplace.Scenario(sensor=camera, targets={"positions": points}, objective="mean_error")
given = pyplace.evaluate(listed, stations)
solved = pyplace.solve(listed.replace(count=5, height_m=25), effort=0.1)
covering = pyplace.Scenario(
    sensor=camera,
    goal={"horizontal_m": 1, "vertical_m": 1},
    targets={"area": area, "altitude_m": [50, 90]},
    stations={"count": 5, "height_m": 25},
)
plan = pyplace.solve(covering, effort=0)
trials = pyplace.simulate(covering, stations, 4000)
print(json.dumps({
    "needed": [min_stations(listed), min_stations(listed.replace(known_height=True))],
    "errors_m": given.error_m.tolist(),
    "mean_m": given.value,
    "gradient": pyplace.accuracy.value_and_gradient(listed, stations)[1].tolist(),
    "solved": [solved.stations.tolist(), solved.value],
    "coverage": pyplace.evaluate(covering, stations).coverage,
    "simulated": trials.coverage,
    "plan": [plan.stations.tolist(), plan.coverage],
    "text": str(plan) + str(trials),
}))
"""
MASTS = np.array([(0, 0, 25), (200, 0, 25), (200, 150, 30), (0, 150, 20), (100, -50, 25.0)])
POINTS = np.array([(80, 60, 70), (20, 100, 50), (150, 30, 90.0)])
AREA = [[40, 30], [160, 30], [160, 120], [40, 120]]


def example(heading):
    """The C++ file's name and text, and the table's file and new row, from one section."""
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    section = page.split(f"## {heading}\n")[1].split("\n## ")[0]
    source, row = map(textwrap.dedent, re.findall(r"```(?:cpp|py)\n(.*?) *```", section, re.S))
    name = re.search(r"Write `cpp/(.*?)`", section)[1]
    return name, source, re.search(r"`TABLE` in `(.*?)`", section)[1], row


@pytest.fixture(scope="module")
def figures(tmp_path_factory):
    folder, sources, files = tmp_path_factory.mktemp("extended"), {}, {}
    for heading in ("Adding a kind of sensor", "Adding an objective"):
        name, sources[name], table, row = example(heading)
        text = (ROOT / table).read_text(encoding="utf-8")
        edited = folder / (ROOT / table).name
        edited.write_text(text.replace("\nTABLE = (", f"\nTABLE = ({row},"), encoding="utf-8")
        files[table.removesuffix(".py").replace("/", ".")] = str(edited)
    files["pyplace._core"] = str(core_with(sources, folder))
    arguments = json.dumps([files, MASTS.tolist(), POINTS.tolist(), AREA])
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM, arguments], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def information(stations, points):
    """A bearing fixes the two directions across the line of sight, to the range times its error."""
    offsets = points[:, None] - stations
    squares = (offsets**2).sum(axis=2)[..., None, None]
    across = np.eye(3) - offsets[..., None] * offsets[..., None, :] / squares
    return (across / squares).sum(axis=1) / np.radians(0.5) ** 2


def errors_m(stations):
    return np.sqrt(np.trace(np.linalg.inv(information(stations, POINTS)), axis1=1, axis2=2))


def coverage(stations):
    asked = pyplace.Scenario(
        goal={"horizontal_m": 1, "vertical_m": 1}, targets={"positions": POINTS}
    )
    points = anywhere_in([40, 30, 50], [160, 120, 90])
    return within_goal(asked, information(stations, points), np.random.default_rng(0)).mean()


def test_the_new_sensor_and_objective_work_everywhere(figures):
    """One test, so that parallel runs compile the examples only once."""
    assert figures["needed"] == [2, 1]
    np.testing.assert_allclose(figures["errors_m"], errors_m(MASTS), rtol=1e-9)
    assert figures["mean_m"] == pytest.approx(errors_m(MASTS).mean(), rel=1e-9)
    steps = 1e-4 * np.eye(15).reshape(5, 3, 5, 3)[:, :2]
    slopes = [
        [(errors_m(MASTS + h) - errors_m(MASTS - h)).mean() / 2e-4 for h in row] for row in steps
    ]
    np.testing.assert_allclose(figures["gradient"], slopes, rtol=1e-5, atol=1e-10)

    stations, value_m = figures["solved"]
    assert value_m == pytest.approx(errors_m(np.array(stations)).mean(), rel=1e-6)
    assert value_m < 0.6 * figures["mean_m"]

    assert figures["coverage"] == pytest.approx(coverage(MASTS), abs=0.007)
    assert figures["simulated"] == pytest.approx(figures["coverage"], abs=0.03)
    stations, covered = figures["plan"]
    assert covered == pytest.approx(coverage(np.array(stations)), abs=0.007)
    assert covered > figures["coverage"] + 0.1
    assert "camera with an error of 0.5°" in figures["text"]
