"""A researcher builds a scenario from arrays, and sweeps its station count in parallel."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

import pyplace

angles = np.linspace(0, 2 * np.pi, 500)
orbit = np.column_stack([40 * np.cos(angles), 25 * np.sin(angles), np.full(500, 45)])
scenario = pyplace.Scenario(
    radio=pyplace.Radio(model="noncoherent", power_dbm=33, carrier_hz=3.5e9, rcs_m2=0.05),
    targets=pyplace.Targets.from_history(orbit, max_locations=30),
    stations=pyplace.Stations(height_m=12, min_separation_m=5),
)

with ThreadPoolExecutor() as executor:
    results = pyplace.sweep(scenario, counts=range(4, 9), executor=executor)
for result in results:
    print(f"{len(result.stations)} stations: {result.expected_error_m:.3f} m")
