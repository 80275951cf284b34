"""What happens to dropped files. They are read from memory, and cannot name the server's files."""

import json
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pyplace.errors import InputError, message_of
from pyplace.files import uploads
from pyplace.files.formats.pictures import page_count
from pyplace.files.roles.floor_picture import picture_of
from pyplace.files.roles.guess_role import FLOOR_PLAN, STATIONS_TO_SCORE, guess_role
from pyplace.files.roles.obstacles import OBSTACLE_KEYS
from pyplace.files.roles.plans.preview import drawing_layers
from pyplace.files.roles.plans.reading import is_plan
from pyplace.files.scenario_file import document_in
from pyplace.files.source import Source
from pyplace.files.station_file import stations_in
from pyplace.files.uploads import PLACED_KEYS, TARGET_KEYS, Upload
from pyplace.files.walk_test_file import is_walk_test
from pyplace.findings import Finding

from ..map import floor_plan
from ..map.floor_plan import PictureFile
from ..state import blank_site, edits, motion
from ..state.session import Session
from . import site_files
from .site_files import WALK_TEST, Files, LoadedFile

_MOST_UNUSED = 4  # Older files that could not be used are forgotten.
_REPLACED = Finding(
    "site_replaced", "The file is elsewhere, so the old site's rules and obstacles are gone."
)
_INDOORS = Finding(
    "indoors_assumed",
    "The plan of a floor starts with UWB anchors on the ceiling.",
    subject="preset",
)


def start_site(session: Session) -> None:
    session.open(blank_site.new(), is_blank=True)


def receive(
    session: Session, sources: Sequence[Source], refused: Sequence[LoadedFile] = ()
) -> None:
    """Every file ends up in the list, with how it was read or why it was not."""
    mains, fresh = uploads.main_files(sources), list(refused)
    if sources and not mains:
        name = sources[0].name
        reason = f"{name}: drop it together with its .shp or its grid."
        fresh.append(LoadedFile(name, "", error=reason))
    if scenarios := [source for source in mains if _is_scenario(source)]:
        mains = _open_scenario(session, scenarios[0], sources, fresh)
    has_targets = not (session.is_blank or session.example) and blank_site.is_site(session.scenario)
    pictures = []
    for source in mains:
        try:
            key = _role_of(session, source, has_targets=has_targets)
            if key == FLOOR_PLAN:
                pictures.append(source)
                continue
            upload = Upload(source, key, _first_options(source, key))
            fresh.append(LoadedFile(source.name, key, upload, is_new=True))
            has_targets |= key in TARGET_KEYS
        except InputError as error:
            fresh.append(LoadedFile(source.name, "", error=message_of(error)))
    _add(session, fresh)
    for source in pictures:  # These come last, since their position depends on the other files.
        _add_picture(session, source)


def _role_of(session: Session, source: Source, *, has_targets: bool) -> str:
    """The library's guess, corrected by what is already on the page."""
    anchors, moves = edits.installed(session), session.scenario.motion
    if is_walk_test(source, anchors.names if anchors else ()):
        return WALK_TEST
    key = guess_role(source, has_targets=has_targets)
    # Beside an asset of the visitor's own, a track is a way to reach it, and not a new site.
    is_approach = key == "history" and moves and moves.toward and not session.example
    return "routes" if is_approach else key


def _first_options(source: Source, key: str) -> dict[str, Any]:
    """A drawing whose own unit is in doubt is read in the one that its preview shows."""
    if key != "walls" or not site_files.is_drawing(source):
        return {}
    preview = drawing_layers(source)
    return {} if preview.unit_is_sure else {"unit": preview.unit}


def _add_picture(session: Session, source: Source) -> None:
    if not blank_site.is_site(session.scenario) and session.example:
        _start_again(session, keeps_files=True)
        session.read_files()
    try:
        file = PictureFile(source, page_count(source))
        session.update(floor_plan=floor_plan.laid_over(session.scenario, file))
        session.picture, session.next_view = file, "Map"
    except InputError as error:
        failed = LoadedFile(source.name, "", error=message_of(error))
        session.files = replace(session.files, loaded=(*session.files.loaded, failed))


def show_page(session: Session, page: int) -> None:
    """The sheets of one set share their scale, so another page stays where the last one lay."""
    if session.picture and (plan := session.scenario.floor_plan):
        session.update(floor_plan=plan.replace(picture=picture_of(session.picture.source, page)))
        session.picture = replace(session.picture, page=page)


def read_as(session: Session, file: LoadedFile, key: str) -> None:
    if file.upload and file in session.files.loaded:
        upload = replace(file.upload, key=key)
        remove(session, file)
        _add(session, [LoadedFile(file.name, key, upload, is_new=True)])


def set_options(session: Session, file: LoadedFile, text: str) -> None:
    """`text` has the file's options as a scenario file would have them beside its path."""
    table = text if text.lstrip().startswith("{") else f"{{ {text} }}"
    try:
        options = tomllib.loads(f"options = {table}")["options"]
    except (ValueError, RecursionError):
        raise InputError(
            'Options: write them like height_unit = "ft", crs = "EPSG:32632".'
        ) from None
    read_with(session, file, options)


def as_typed(options: Mapping[str, Any]) -> str:
    """The text that `set_options` would read as these options."""

    def written(value: Any) -> str:
        if isinstance(value, Mapping):
            return f"{{ {as_typed(value)} }}"
        return json.dumps(value, ensure_ascii=False, default=str)

    return ", ".join(
        f"{key if key.isidentifier() and key.isascii() else written(key)} = {written(value)}"
        for key, value in options.items()
    )


def read_with(session: Session, file: LoadedFile, options: dict[str, Any]) -> None:
    """Reads a file again with other options. Those whose value is None are left out."""
    if not (file.upload and file in session.files.loaded):
        return
    kept = {key: value for key, value in options.items() if value is not None}
    again = LoadedFile(file.name, file.key, replace(file.upload, options=kept), is_new=True)
    if file.key in TARGET_KEYS or file.error:  # The site may now lie somewhere else.
        remove(session, file)
        _add(session, [again])
        return
    session.read_files(loaded=tuple(again if f is file else f for f in session.files.loaded))
    for failed in session.files.loaded:
        if failed.upload is again.upload and failed.error:  # The last reading is still in use.
            raise InputError(failed.error)
    if session.is_blank:
        session.opened = session.scenario


def remove(session: Session, file: LoadedFile) -> None:
    """Removes a file, and whatever it added to the scenario."""
    if file not in session.files.loaded:
        return
    kept = tuple(other for other in session.files.loaded if other is not file)
    session.files = replace(session.files, loaded=kept)
    if file.error or file.key in ("", WALK_TEST):
        return
    scenario = site_files.without(session.scenario, session.files, file.key)
    if file.key == "toward":
        scenario = motion.without_asset(scenario)
    elif file.key == STATIONS_TO_SCORE:
        session.discard_own()
    elif file.key in TARGET_KEYS:
        around = scenario.targets.positions[:, :2]
        area = blank_site.rectangle(around.min(axis=0) - 1, around.max(axis=0) + 1)
        scenario = scenario.replace(targets=blank_site.placeholder(scenario) | {"area": area})
        session.is_blank = True
    if file.key == "buildings" and scenario.stations.mount == "roofs":
        scenario = scenario.replace(mount="ground")
    session.scenario = scenario
    session.read_files()


def _is_scenario(source: Source) -> bool:
    if source.suffix not in (".json", ".txt"):
        return source.suffix == ".toml"
    try:
        document = document_in(source)
    except InputError:
        return False
    return bool(document and document.keys() & {"targets", "scenario"})


def _open_scenario(
    session: Session, main: Source, sources: Sequence[Source], fresh: list[LoadedFile]
) -> list[Source]:
    """Opens a scenario or a saved result. Returns the other files that it does not name."""
    try:
        scenario, others = uploads.scenario_among(main, sources)
        # A saved result brings its plan, unless the search will find that again.
        saved = document_in(main) or {}
        is_repeatable = saved.get("method") == "search" and saved.get("status") == "converged"
        is_own = "method" in saved and not is_repeatable
        plan = stations_in(main, scenario, {}) if is_own else None
        session.open(scenario)
        if plan:
            edits.use_own_plan(session, plan)
    except InputError as error:
        fresh.append(LoadedFile(main.name, "", error=message_of(error)))
        return []
    fresh.append(LoadedFile(main.name, ""))
    return others


def _add(session: Session, fresh: list[LoadedFile]) -> None:
    new = {file.key: file.upload for file in fresh if file.upload}
    if new.pop(WALK_TEST, None):
        session.files, session.next_view = session.files.without(WALK_TEST), "Calibration"
        fresh = [replace(f, is_new=False) if f.key == WALK_TEST else f for f in fresh]
    targets = next((new[key] for key in TARGET_KEYS if key in new), None)
    if _leaves_the_example(session, new):
        _start_again(session, keeps_files=True)
    elif targets and _has_places(session) and site_files.is_elsewhere(session.scenario, targets):
        _start_again(session, keeps_files=False)
        session.scenario = session.scenario.replace(notes=(*session.scenario.notes, _REPLACED))
    if "walls" in new and is_plan(new["walls"].source):
        _take_a_floor(session, new["walls"].source)
    names = {file.name for file in fresh}
    old = [f for f in session.files.loaded if not f.error or (f.upload and f.name not in names)]
    forgotten = [file for file in old if file.error][:-_MOST_UNUSED]
    was_blank = session.is_blank
    loaded = (*(file for file in old if file not in forgotten), *fresh)
    if new:
        session.read_files(loaded=loaded)
    else:
        session.files = replace(session.files, loaded=loaded)
    if session.is_blank and session.files.in_use("toward"):
        session.change(motion.with_ring(session.scenario))
    if targets or (was_blank and new):
        session.opened = session.scenario


def _take_a_floor(session: Session, source: Source) -> None:
    """A blank site that gets the plan of a floor starts as an indoor one."""
    if site_files.is_drawing(source):
        session.next_view = "Layers"
    if session.is_blank and not (session.scenario.sensor or session.scenario.sensors):
        scenario = blank_site.with_preset(session.scenario, "uwb-ranging", keeps_count=False)
        session.scenario = scenario.replace(notes=(*scenario.notes, _INDOORS))
    site = session.scenario.stations
    if session.is_blank and blank_site.is_for_tags(session.scenario) and site.mount == "ground":
        session.scenario = session.scenario.replace(
            mount="ceiling", height_m=None if site.height_range_m else site.height_m
        )


def _has_places(session: Session) -> bool:
    """Whether anything is tied to this site. Files are not, since they can be read again."""
    drawn = [key for key in (*OBSTACLE_KEYS, *PLACED_KEYS) if not session.files.in_use(key)]
    return not session.is_blank or any(site_files.content(session.scenario, k) for k in drawn)


def _leaves_the_example(session: Session, new: dict[str, Upload]) -> bool:
    """Whether these files start a real site, which must not inherit an example's settings."""
    is_site = blank_site.is_site(session.scenario)
    if new.keys() & {*TARGET_KEYS}:
        return bool(session.example) or not is_site
    if "walls" in new and is_plan(new["walls"].source):
        return bool(session.example) or not is_site
    if not session.example:
        return False
    if new.keys() & {*OBSTACLE_KEYS} and not is_site:
        return True
    return any(site_files.is_elsewhere(session.scenario, upload) for upload in new.values())


def _start_again(session: Session, *, keeps_files: bool) -> None:
    """Opens a blank site. It keeps the sensor, goal and masts of a site that was open before."""
    old, like = session.files, session.scenario if blank_site.is_site(session.scenario) else None
    loaded = [replace(file, is_new=True) for file in old.loaded if file.upload and keeps_files]
    session.open(blank_site.new(like), is_blank=True)
    session.files = Files(tuple(loaded), old.height_m, old.max_locations, old.components)
