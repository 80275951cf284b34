import csv
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support import BEST_PCRB, RING, random_scene, strict_json

import pyplace
from pyplace import cli
from pyplace.files import examples

RESULT_KEYS = {
    *("version", "scenario", "method", "objective", "value", "pcrb_m2", "lower_bound", "status"),
    *("stations", "stations_geographic", "history", "locations", "warnings", "seconds"),
}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys, write):
    monkeypatch.chdir(tmp_path)
    write("ring.csv", "x,y\n" + "".join(f"{x},{y}\n" for x, y in RING))

    def run_command(line, status=0):
        monkeypatch.setattr(sys, "argv", ["pyplace", *line.split()])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        assert ended.value.code == status
        return capsys.readouterr()

    return run_command


def test_solve(run):
    out, err = run("solve paper --json --out plan.csv")
    solved = strict_json(out)
    assert solved.keys() >= RESULT_KEYS
    assert solved["locations"][0].keys() >= {"position", "probability", "error_m"}
    assert (solved["method"], solved["value"]) == ("search", pytest.approx(BEST_PCRB, rel=2e-5))
    assert "overstates" in err
    again = strict_json(run("evaluate paper --stations plan.csv --json").out)
    assert (again.keys(), again["value"], again["lower_bound"]) == (
        solved.keys(),
        solved["value"],
        None,
    )
    assert "of the best possible" in run("solve paper").out


def test_options_reach_the_library(run, paper):
    solved = strict_json(
        run(
            "solve paper --start ring.csv --effort 0 --objective worst --model corrected --json"
        ).out
    )
    direct = pyplace.solve(
        paper.replace(model="corrected"), start=RING, effort=0, objective="worst"
    )
    assert solved["stations"] == direct.stations.tolist()
    assert strict_json(run("solve paper --method ring --ring-radius-m 5 --json").out)["stations"][
        0
    ] == [45, 18, 20]


def test_compare_writes_the_figures_and_their_numbers(run, tmp_path):
    compared = strict_json(run("compare paper --json --out new/figures").out)
    assert compared["level_m2"] == 1e-4
    assert compared["methods"]["ring"]["power_dbm_at_level"] == pytest.approx(31.581, abs=1e-3)
    stems = ("convergence", "pcrb_against_power", "placements")
    folder = tmp_path / "new/figures"
    assert {path.name for path in folder.iterdir()} == {
        s + x for s in stems for x in (".html", ".csv", ".pdf")
    } | {"table.csv", "table.tex"}
    with (folder / "pcrb_against_power.csv").open() as file:
        at_20 = next(row for row in csv.DictReader(file) if float(row["power_dbm"]) == 20)
    assert float(at_20["weber_pcrb_m2"]) == pytest.approx(compared["methods"]["weber"]["pcrb_m2"])


@pytest.mark.slow
def test_simulate_and_size(run, paper, tmp_path):
    simulated = strict_json(
        run("simulate paper --stations ring.csv --trials 500 --seed 4 --json").out
    )
    direct = pyplace.simulate(paper, RING, 500, 4)
    assert (simulated["rmse_m"], simulated["rmse_interval_m"]) == (
        direct.rmse_m,
        [*direct.rmse_interval_m],
    )
    assert (simulated["trials"], simulated["estimator"]) == (500, "posterior_mean")
    sized = strict_json(run("size paper --error-m 2 --json --out size.html").out)
    assert (sized["model"], sized["count"]) == ("noncoherent", pyplace.size(paper, 2).count)
    assert "Fewest stations" in (tmp_path / "size.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_size_works_to_a_goal_and_saves_every_plan(run, write, tmp_path):
    assert "--error-m" in run("size paper", status=2).err
    spots = "positions = [[0, 0, 1], [20, 9, 1]]\nknown_height = true"
    write("tags.toml", f'preset = "uwb-ranging"\n[targets]\n{spots}\n')
    sized = strict_json(run("size tags.toml --json --out plans").out)
    assert sized["coverage"] == sized["coverages"][sized["counts"].index(sized["count"])] >= 0.95
    table = f"plans/{sized['count']}-stations.csv"
    scored = strict_json(run(f"evaluate tags.toml --stations {table} --json").out)
    assert scored["coverage"] == pytest.approx(sized["coverage"], abs=1e-4)


def test_size_saves_the_cheapest_plan_and_simulate_checks_it(run, write):
    write("sites.csv", "x,y,z,cost\n-9,-9,3,1\n9,-9,3,2\n9,9,3,40\n-9,9,3,3.5\n")
    spot = "positions = [[0, 0, 1]]\nknown_height = true"
    sites = '[stations]\ncandidates = "sites.csv"'
    write("tags.toml", f'preset = "uwb-ranging"\n[targets]\n{spot}\n{sites}\n')
    sized = strict_json(run("size tags.toml --json --out plans").out)
    assert (sized["cost"], sized["costs"][0], sized["counts"][0]) == (6.5, 6.5, 3)
    checked = strict_json(run("simulate tags.toml --stations plans/cost-6.5.json --json").out)
    assert checked["formula_coverage"] == sized["coverage"]
    assert checked["coverage"] == pytest.approx(sized["coverage"], abs=0.01)


def test_simulate_takes_azimuths_from_the_table(run, write):
    def simulated(azimuth):
        write("mast.csv", f"x,y,z,azimuth\n-200,350,25,{azimuth}\n")
        return strict_json(run("simulate one.toml --stations mast.csv --trials 500 --json").out)

    spot = "[targets]\npositions = [[0, 350, 60]]"
    write("one.toml", f'preset = "5g-drone"\n[sensor]\nsectors = 1\n{spot}\n')
    assert simulated(90)["no_fix_share"] < 0.1 < 0.9 < simulated(270)["no_fix_share"]


@pytest.mark.parametrize("command", ["solve", "evaluate", "compare", "simulate", "size"])
def test_every_command_loads_its_preset(run, command):
    options = {"evaluate": "--stations ring.csv", "size": "--error-m 1"}
    line = f"{command} paper {options.get(command.replace('simulate', 'evaluate'), '')}"
    assert "Did you mean '5g-drone'" in run(f"{line} --preset 5g-dron", status=2).err


def test_a_station_files_azimuths_count(run, write):
    write("s.toml", examples.text_of("drone-area") + "[sensor]\nsectors = 1")
    write("in.csv", "x,y,azimuth\n0,0,45\n1000,0,315\n")
    write("out.csv", "x,y,azimuth\n0,0,225\n1000,0,135\n")
    inward, outward = (
        strict_json(run(f"evaluate s.toml --stations {name}.csv --json").out)
        for name in ("in", "out")
    )
    assert (inward["azimuths_deg"], outward["azimuths_deg"]) == ([45, 315], [225, 135])
    assert outward["coverage"] < inward["coverage"] / 2


def test_init_prints_files_that_stand_alone(run, write):
    fresh = pyplace.load(write("s.toml", run("init").out))
    assert (fresh.radio.model, fresh.objective) == ("noncoherent", "coverage")
    assert fresh.sensor.range_error_m > 0
    assert pyplace.solve(fresh, effort=0.1).warnings == ()
    for name in examples.NAMES:
        assert pyplace.load(write("s.toml", run(f"init {name}").out)) == pyplace.load(name)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve papr", "Did you mean 'paper'"),
        ("solve missing.toml", "cannot be read"),
        ("solve .", "cannot be read"),
        ("solve paper --method serch", "Did you mean 'search'"),
        ("solve paper --preset uwb-tdao", "Did you mean 'uwb-tdoa'"),
        ("solve paper --out plan.kml", "origin"),
        ("compare paper --level nan", "level"),
        ("compare paper --out ring.kml", "folder"),
        ("simulate paper --stations ring.csv --trials 0", "trials"),
        ("size paper --error-m -1", "error_m"),
        ("init nothing", "Use one of"),
        ("dashboard missing.toml", "cannot be read"),
    ],
)
def test_bad_input_exits_with_2_and_one_line(run, line, message):
    out, err = run(line, status=2)
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


@pytest.mark.slow
def test_a_progress_bar_shows_and_ctrl_c_stops_cleanly(tmp_path):
    pyplace.save(random_scene(0, 2000, 12)[0], tmp_path / "s.json")
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [
            sys.executable,
            "-m",
            "pyplace",
            "solve",
            "s.json",
            "--effort",
            "9999",
            "--out",
            "plan.csv",
        ],
        cwd=tmp_path,
        stderr=terminal,
        env={**os.environ, "TERM": "xterm", "TTY_COMPATIBLE": "1", "TTY_INTERACTIVE": "1"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"Searching" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    assert b"Traceback" not in os.read(screen, 65536)
    os.close(screen)
    assert not (tmp_path / "plan.csv").exists()


@pytest.mark.slow
def test_start_up_loads_no_heavy_library(tmp_path):
    for arguments in (["-c", "import pyplace"], ["-m", "pyplace", "--help"]):
        command = [sys.executable, "-X", "importtime", *arguments]
        log = subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, check=True
        ).stderr
        loaded = {line.split("|")[-1].strip() for line in log.splitlines()}
        assert "pyplace._core" in loaded
        assert not loaded & {"cvxpy", "streamlit", "pandas", "plotly", "scipy", "shapely"}


@pytest.mark.parametrize("arguments", [["init"], ["solve", "paper"]])
def test_a_full_standard_output_is_explained(arguments, tmp_path):
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "pyplace", *arguments]
        done = subprocess.run(command, cwd=tmp_path, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith("Error: standard output") and done.stderr.count("\n") == 1


@pytest.mark.parametrize("module", ["numpy", "typer", "cvxpy"])
def test_ctrl_c_during_an_import_leaves_no_traceback(module, tmp_path):
    # This stands in for the library. Like a compiled one, it turns Ctrl-C into another error.
    (tmp_path / f"{module}.py").write_text(
        "import os, signal\n"
        "try:\n    signal.raise_signal(signal.SIGINT)\n"
        "except KeyboardInterrupt:\n    raise ImportError from None\n"
    )
    done = subprocess.run(
        [sys.executable, "-m", "pyplace", "solve", "paper", "--method", "inner"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(tmp_path)},
        capture_output=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert done.returncode in (130, -signal.SIGINT) and done.stderr.strip() == b""


def test_advice_on_a_unit_can_be_followed_on_the_command_line(run, write):
    corners = "".join(f"{x},{y},6000\n" for x in (0, 60000) for y in (0, 36000))
    write("anchors.csv", f"x,y,z\n{corners}")
    remarks = run("evaluate uwb-hall --stations anchors.csv").err
    assert "--read unit=mm" in remarks and "max_range_m" not in remarks
    assert "--read" not in run("evaluate uwb-hall --stations anchors.csv --read unit=mm").err
