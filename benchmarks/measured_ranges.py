"""Calibrates on one layout of UWB anchors, and predicts the real error of another.

FOLDER holds uwb_anchors_a.csv, uwb_ranges_a.csv and the same for b, as docs/sensors.md describes.
"""

import argparse
from itertools import combinations
from pathlib import Path

import numpy as np

import pyplace

ANCHOR_COUNTS = (4, 8)
STEPS = 30  # Gauss-Newton settles in far fewer.


def read_layout(folder, name):
    """(M, 2) anchors, (n, 2) true positions and (n, M) ranges. Tags are level with the anchors."""
    anchors, rows = (
        np.loadtxt(folder / f"uwb_{kind}_{name}.csv", delimiter=",", skiprows=1)
        for kind in ("anchors", "ranges")
    )
    return anchors[:, :2], rows[:, :2], rows[:, 2:]


def calibrate(anchors, truth, ranges_m):
    """The ranges' common offset, their error about it, and their jitter at a fixed spot."""
    errors_m = ranges_m - np.linalg.norm(truth[:, None] - anchors, axis=2)
    spots = np.unique(truth, axis=0)
    variances = [errors_m[(truth == spot).all(axis=1)].var(axis=0, ddof=1) for spot in spots]
    return errors_m.mean(), errors_m.std(), np.sqrt(np.mean(variances))


def locate(anchors, ranges_m, start, measures):
    """Least squares on every row at once. For tdoa, each row has an unknown offset of its own."""
    x, y = (np.full(len(ranges_m), coordinate) for coordinate in start)
    for _ in range(STEPS):
        east, north = x - anchors[:, :1], y - anchors[:, 1:]  # anchor, row
        distances_m = np.sqrt(east**2 + north**2)
        slopes = np.array([east, north]) / distances_m
        if measures == "tdoa":
            slopes -= slopes.mean(axis=1, keepdims=True)
        # The normal equations are 2 by 2, so Cramer's rule solves them all at once.
        (xx, xy), (_, yy) = np.einsum("imn,jmn->ijn", slopes, slopes)
        pull_x, pull_y = np.einsum("imn,nm->in", slopes, ranges_m - distances_m.T)
        determinant = xx * yy - xy**2
        x += (yy * pull_x - xy * pull_y) / determinant
        y += (xx * pull_y - xy * pull_x) / determinant
    return np.column_stack([x, y])


def compare(folder):
    """Layout a's calibration, and b's (measured, predicted) RMS errors by choice of anchors."""
    offset_m, error_m, _ = calibration = calibrate(*read_layout(folder, "a"))
    anchors, truth, ranges_m = read_layout(folder, "b")
    errors_m = {}
    for measures in ("ranging", "tdoa"):
        scenario = pyplace.Scenario(
            sensor={"measures": measures, "range_error_m": error_m},
            targets={"positions": np.pad(truth, [(0, 0), (0, 1)]), "known_height": True},
            stations={"height_m": 0},
        )
        for count in ANCHOR_COUNTS:
            pairs = []
            for chosen in map(list, combinations(range(len(anchors)), count)):
                corrected_m = ranges_m[:, chosen] - offset_m
                found = locate(anchors[chosen], corrected_m, anchors.mean(axis=0), measures)
                measured_m = np.sqrt(((found - truth) ** 2).sum(axis=1).mean())
                promised = pyplace.evaluate(scenario, anchors[chosen])
                pairs.append((measured_m, promised.expected_error_m))
            errors_m[measures, count] = np.array(pairs)
    return calibration, errors_m


def table_rows(errors_m):
    for (measures, count), pairs in errors_m.items():
        measured_m, predicted_m = np.median(pairs, axis=0)
        low, ratio, high = np.percentile(pairs[:, 0] / pairs[:, 1], [10, 50, 90])
        spread = f" ({low:.2f} to {high:.2f})" if len(pairs) > 1 else ""
        yield (
            f"| `{measures}` | {count} | {len(pairs)} | {predicted_m:.3f} m | {measured_m:.3f} m "
            f"| {ratio:.2f}{spread} |"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    try:
        calibration, errors_m = compare(parser.parse_args().folder)
    except OSError as error:
        parser.error(str(error))
    print("Layout a: offset {:.3f} m, error {:.3f} m, jitter {:.3f} m.\n".format(*calibration))
    print("| sensor | anchors | choices | predicted | measured | measured over predicted |")
    print("| --- " * 6 + "|", *table_rows(errors_m), sep="\n")
