"""Where should sensing base stations stand, given where the target is likely to be?

>>> import pyplace
>>> scenario = pyplace.load("paper")
>>> result = pyplace.solve(scenario)
>>> result.stations.shape, f"{result.pcrb_m2:.4g}"
((4, 3), '0.0001375')

Lengths are metres, with x east, y north and z above the ground.
"""

# ruff: noqa: E402 (the imports take a second, so Ctrl-C is dealt with first)
from importlib.util import find_spec

from pyplace.interrupts import exit_quietly_if_command

exit_quietly_if_command()

if find_spec("pyplace._core") is None:
    raise ImportError(
        f"pyplace was imported from {__path__[0]}, which has no compiled core. A source folder "
        "hides the installed package when Python starts beside it: run from another folder, or "
        "install the checkout with 'pip install -e .'."
    )

from pyplace import plots
from pyplace.accuracy.assess import evaluate
from pyplace.accuracy.information import pfim
from pyplace.accuracy.result import Result
from pyplace.errors import InfeasibleError, InputError
from pyplace.files.random_scenarios import random_scenarios
from pyplace.files.result_file import load_result
from pyplace.files.scenario_file import load
from pyplace.files.station_file import load_stations, read_stations
from pyplace.files.walk_test_file import calibrate
from pyplace.files.writers.saving import save
from pyplace.findings import Finding
from pyplace.methods import solve
from pyplace.scenario import (
    Area,
    FloorPlan,
    Goal,
    Material,
    Motion,
    Obstacles,
    Radio,
    Scenario,
    Sensor,
    Stations,
    Targets,
)
from pyplace.scenario.deployment import StationList
from pyplace.studies.calibration.calibration import Calibration
from pyplace.studies.comparison.compare import compare
from pyplace.studies.comparison.comparison import Comparison
from pyplace.studies.comparison.comparisons import Comparisons
from pyplace.studies.simulation.simulate import Simulation, simulate
from pyplace.studies.sizing.answer import Sizing
from pyplace.studies.sizing.size import size
from pyplace.studies.sweep import sweep
from pyplace.studies.tracking.track import track
from pyplace.studies.tracking.tracking import Tracking

__version__ = "1.0.0"

__all__ = [
    "Area",
    "Calibration",
    "Comparison",
    "Comparisons",
    "Finding",
    "FloorPlan",
    "Goal",
    "InfeasibleError",
    "InputError",
    "Material",
    "Motion",
    "Obstacles",
    "Radio",
    "Result",
    "Scenario",
    "Sensor",
    "Simulation",
    "Sizing",
    "StationList",
    "Stations",
    "Targets",
    "Tracking",
    "calibrate",
    "compare",
    "evaluate",
    "load",
    "load_result",
    "load_stations",
    "pfim",
    "plots",
    "random_scenarios",
    "read_stations",
    "save",
    "simulate",
    "size",
    "solve",
    "sweep",
    "track",
]
