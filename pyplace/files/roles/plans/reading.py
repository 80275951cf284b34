"""Reads a floor plan as the obstacles or the zone that a scenario's key asks for."""

from typing import Any

import numpy as np

from pyplace.files.formats.dxf import dxf_in
from pyplace.files.formats.dxf.linework import LINE
from pyplace.files.formats.rasters.ros_map import read_ros_map, ros_keys
from pyplace.files.frames.common_frame import CommonFrame
from pyplace.files.frames.crs import METRES, stated_system
from pyplace.files.remarks import file_option
from pyplace.files.roles.plans import layer_names
from pyplace.files.roles.plans.cad_file import CadFile, open_cad_file
from pyplace.files.roles.plans.cad_walls import cad_buildings, cad_walls
from pyplace.files.roles.plans.doors import door_swings, is_door_symbol
from pyplace.files.roles.plans.outlines import enclosed_faces, layers_with_outlines, united
from pyplace.files.roles.plans.robot_map import explored, map_walls
from pyplace.files.roles.plans.solids import NO_LINES, Solids
from pyplace.files.roles.plans.thick_walls import distinct, tidy
from pyplace.files.roles.zones import Outlines
from pyplace.files.source import Source
from pyplace.files.tables.options import PLAN_KEYS, InputFile
from pyplace.lazy import shapely
from pyplace.scenario import FloatArray
from pyplace.scenario.rooms import Rooms, find_rooms
from pyplace.scenario.zones import to_parts
from pyplace.text import counted


def is_plan(source: Source) -> bool:
    return dxf_in(source) is not None or ros_keys(source) is not None


def plan_corners(file: InputFile) -> FloatArray | None:
    """A plan's corners in metres, or on the grid that `crs` names. None if it is no plan."""
    if cad := open_cad_file(file.silenced().with_options(crs=None), CommonFrame()):
        dxf, choices = cad.dxf, layer_names.stated_choices(file)
        layers = [*layer_names.chosen_layers(file, dxf, choices)] or layer_names.wall_layers(dxf)
        corners = cad.corners(layers or layer_names.drawn_layers(dxf))
        if not len(corners):
            raise layer_names.which_layers(file, dxf, "it has no lines there.", 'layer = "NAME"')
        return np.asarray(corners / (stated_system(file) or METRES).unit_m)
    if keys := ros_keys(file.source):
        grid = read_ros_map(file.source, keys)
        cells = np.argwhere(grid.is_occupied)[:, ::-1].astype(float)
        return grid.to_local(
            cells if len(cells) else np.array([[0, 0], grid.is_occupied.shape[::-1]])
        )
    return None


def plan_solids(file: InputFile, frame: CommonFrame, key: str) -> list[Solids] | None:
    """What a plan gives as "walls" or as "buildings". None if the file is no plan."""
    own = frame.obstacles.own_materials
    if cad := open_cad_file(file, frame):
        return cad_walls(cad, own)[0] if key == "walls" else cad_buildings(cad, own)
    if key == "walls" and (keys := ros_keys(file.source)):
        _refuse_options(file, "a DXF drawing", "layers", "layer", "thickness_m", "unit", "crs")
        return map_walls(file, read_ros_map(file.source, keys), own)
    _refuse_options(file, "a floor plan", *PLAN_KEYS)
    return None


def plan_outlines(file: InputFile, frame: CommonFrame, walls: InputFile | None) -> Outlines | None:
    """A plan's closed outlines, some of its rooms or its whole floor. None if it is no plan.

    `walls` is the file that the scenario's walls are from. If this is the same file, it is read
    in the same way.
    """
    if not is_plan(file.source):
        _refuse_options(file, "a floor plan", *PLAN_KEYS)
        return None
    is_same = walls is not None and is_plan(walls.source) and walls.source.data == file.source.data
    as_walls = walls.silenced() if walls and is_same else file
    if is_same:
        shared = {key: getattr(as_walls.options, key) for key in ("unit", "crs")}
        file = file.with_options(**{k: getattr(file.options, k) or v for k, v in shared.items()})
        as_walls = as_walls.with_options(unit=file.options.unit, crs=file.options.crs)
    if keys := ros_keys(file.source):
        _refuse_options(file, "a DXF drawing", "layers", "layer", "unit", "crs")
        floor = explored(file, read_ros_map(file.source, keys))
        found = _of_map(file, floor)
    else:
        cad = open_cad_file(file, frame)
        assert cad
        has_walls = is_same or layer_names.wall_layers(cad.dxf)
        is_floor = file.options.room or file.remarks.subject != "keep_out"
        if layer_names.stated_choices(file) or not (has_walls and is_floor):
            found = _closed_outlines(cad, is_told=is_same)
        else:
            found = _of_walls(file, open_cad_file(as_walls, frame) or cad, frame)
    # Its unit is settled, so nothing later need doubt it.
    return Outlines(file.with_options(unit="m"), METRES, list(found))


def _closed_outlines(cad: CadFile, *, is_told: bool) -> Any:
    """With `is_told`, the user already hears of the drawing's size and unit from its walls."""
    file, dxf = cad.file, cad.dxf
    if choices := layer_names.stated_choices(file):
        layers = list(layer_names.chosen_layers(file, dxf, choices))
    else:
        shown = layer_names.shown_layers(dxf)
        layers = shown if len(shown) == 1 else [*layers_with_outlines(cad.linework) & {*shown}]
        if len(layers) != 1:
            problem = "it does not show which layer has the outline."
            raise layer_names.which_layers(file, dxf, problem, 'layer = "NAME"')
    names = layer_names.in_words(dxf, layers)
    if not len(faces := enclosed_faces(cad.linework, layers)):
        raise cad.fault(f"no outline closes on {names}. Draw it as a closed polyline.", layers)
    for point in file.options.room:
        if not shapely.intersects_xy(faces, *point).any():
            problem = f"no outline on {names} holds {point[0]:.10g}, {point[1]:.10g}."
            raise cad.fault(problem + " Give a point inside one, in metres.", layers)
    if file.options.room:
        faces = faces[shapely.intersects(faces, shapely.multipoints(file.options.room))]
    if not len(found := united(faces)):
        raise cad.fault(f"the outline on {names} has no area. Check its unit.", layers)
    said = f"It took {counted(len(found), 'outline')} of {_area(found)} from {names}."
    if is_told:
        file.note("floor_found", said)
    else:
        cad.remark(layers, said)
    return found


def _of_walls(file: InputFile, cad: CadFile, frame: CommonFrame) -> Any:
    solids, layers = cad_walls(cad, frame.obstacles.own_materials)
    walls = [group for group in solids if group.are_walls]
    # A window closes a room, whether or not the user has made it an obstacle.
    panes, on_layers = cad.linework.of(LINE, layer_names.window_layers(cad.dxf)).segments()
    panes = panes[~is_door_symbol(panes, on_layers, door_swings(cad.linework))]
    windows = [panes, *(group.lines for group in walls if group.material == "glass")]
    lines = [NO_LINES, *(group.lines for group in walls if group.material != "glass")]
    bodies = np.concatenate([np.empty(0, object), *(group.bodies for group in walls)])
    try:
        rooms = find_rooms(bodies, np.concatenate(lines), distinct(np.concatenate(windows)))
        return _chosen_rooms(file, rooms)
    except ValueError as error:
        raise cad.fault(str(error), layers) from None


def _of_map(file: InputFile, floor: Any) -> Any:
    try:
        if file.options.room:
            rings = shapely.get_rings(floor)
            corners, owners = shapely.get_coordinates(rings, return_index=True)
            edges = np.stack([corners[:-1], corners[1:]], axis=1)[owners[:-1] == owners[1:]]
            rooms = _chosen_rooms(file, find_rooms(np.empty(0, object), NO_LINES, edges))
            floor = tidy(shapely.intersection(shapely.union_all(rooms), shapely.union_all(floor)))
        if not len(floor):
            raise ValueError(
                "the robot saw no free floor there. Check negate and free_thresh, or give an "
                "outline."
            )
    except ValueError as error:
        raise file.fault(str(error)) from None
    if not file.options.room:
        file.note("floor_found", f"The floor that the robot saw to be free has {_area(floor)}.")
    return floor


def _chosen_rooms(file: InputFile, rooms: Rooms) -> Any:
    if points := file.options.room:
        found = np.concatenate([to_parts(rooms.around(np.array(point))) for point in points])
        found = tidy(shapely.union_all(found))
        file.note("floor_found", f"It found {counted(len(points), 'room')} of {_area(found)}.")
        return found
    found, balconies = to_parts(rooms.floor), rooms.shapes[rooms.is_balcony]
    count = counted(len(rooms.shapes) - len(balconies), "room")
    problem = f"The walls enclose a floor of {_area(found)}, in {count}."
    if len(balconies):
        problem += f" It left out {_area(balconies)} behind single lines, such as balconies."
    file.note("floor_found", problem, "For one room, " + file_option("room = [x, y]") + ".")
    return found


def _area(shapes: Any) -> str:
    area_m2: FloatArray = shapely.area(shapes).sum()
    return f"{area_m2:,.0f} m²" if area_m2 >= 10 else f"{area_m2:.2g} m²"


def _refuse_options(file: InputFile, suited: str, *keys: str) -> None:
    for key in keys:
        if getattr(file.options, key) not in (None, ()):
            raise file.fault(f"the option '{key}' applies only to {suited}. Remove it.")
