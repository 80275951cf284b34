"""A plan as DXF, read back with ezdxf."""

import io

import ezdxf
import numpy as np
import pytest
from planned_sites import ANCHORS, box, depot, depot_plan

import pyplace
from pyplace.files.writers.saving import render
from pyplace.scenario.deployment import Deployment

IN_MM = {"unit_m": 0.001, "offset_m": [500, -20], "rotation_deg": 90}


def document_of(result):
    return ezdxf.read(io.StringIO(render(result, ".dxf")))


def test_it_has_its_own_layers_and_says_what_an_installer_needs():
    document = document_of(depot_plan())
    assert not document.audit().has_errors and document.units == ezdxf.units.M
    layers = {entity.dxf.layer for entity in document.modelspace()}
    assert layers == {"PYPLACE-STATIONS", "PYPLACE-AREAS", "PYPLACE-OBSTACLES"}
    stations = document.modelspace().query("INSERT")
    np.testing.assert_allclose([each.dxf.insert.xyz for each in stations], depot_plan().stations)
    told = {attribute.dxf.tag: attribute.dxf.text for attribute in stations[2].attribs}
    assert told.items() >= {"NUMBER": "3", "AREA": "store", "MOUNT": "ceiling"}.items()
    assert [each.dxf.tag for each in stations[2].attribs if not each.is_invisible] == ["NUMBER"]
    assert [text.dxf.text for text in document.modelspace().query("TEXT")] == ["dock", "store"]


def test_it_overlays_the_drawing_that_came_in():
    document = document_of(pyplace.evaluate(depot(drawing=IN_MM), ANCHORS))
    assert document.units == ezdxf.units.MM
    # x = 2 m and y = 3 m are turned to -3 m and 2 m, and then moved by the offset.
    assert document.modelspace().query("INSERT")[0].dxf.insert.isclose((497_000, -18_000, 6000))
    dock, _ = document.modelspace().query("LWPOLYLINE")  # The drawing has the walls already.
    assert dock.closed and set(dock.get_points("xy")) == {
        *map(tuple, box(480_000, -20_000, 500_000, -5000))
    }


@pytest.mark.parametrize("drawing", [None, IN_MM])
def test_it_reads_back_as_the_stations(tmp_path, drawing):
    names = ("Tür 東", "", "50%% ^2", "a\\Pb", "=x", "f")
    plan = pyplace.evaluate(depot(drawing=drawing), Deployment(np.array(ANCHORS), names))
    pyplace.save(plan, path := tmp_path / "plan.dxf")
    read = pyplace.read_stations(path, plan.scenario)
    np.testing.assert_allclose(read, plan.stations, atol=1e-9)
    assert (read.labels, read.warnings) == (plan.station_names, ())
