"""What happens to dropped files. They are read from memory, and cannot name the server's files."""

import tomllib
from collections.abc import Sequence
from dataclasses import replace

from pyplace.errors import InputError, message_of
from pyplace.files import uploads
from pyplace.files.roles.guess_role import STATIONS_TO_SCORE, guess_role
from pyplace.files.roles.obstacles import OBSTACLE_KEYS
from pyplace.files.scenario_file import document_in
from pyplace.files.source import Source
from pyplace.files.station_file import stations_in
from pyplace.files.uploads import PLACED_KEYS, TARGET_KEYS, Upload
from pyplace.findings import Finding

from ..map import floor_plan
from ..state import blank_site, edits
from ..state.session import Session
from . import site_files
from .site_files import Files, LoadedFile

_MOST_UNUSED = 4  # Older files that could not be used are forgotten.
_REPLACED = Finding(
    "site_replaced", "The file is elsewhere, so the old site's rules and obstacles are gone."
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
    pictures = [source for source in mains if floor_plan.is_picture(source)]
    for source in mains:
        if source in pictures:
            continue
        try:
            key = guess_role(source, has_targets=has_targets)
            fresh.append(LoadedFile(source.name, key, Upload(source, key), is_new=True))
            has_targets |= key in TARGET_KEYS
        except InputError as error:
            fresh.append(LoadedFile(source.name, "", error=message_of(error)))
    _add(session, fresh)
    for source in pictures:  # These come last, since their position depends on the other files.
        _add_picture(session, source)


def _add_picture(session: Session, source: Source) -> None:
    if not blank_site.is_site(session.scenario) and session.example:
        _start_again(session, keeps_files=True)
        session.read_files()
    try:
        session.floor_plan = floor_plan.read(source, session.scenario)
    except InputError as error:
        failed = LoadedFile(source.name, "", error=message_of(error))
        session.files = replace(session.files, loaded=(*session.files.loaded, failed))


def read_as(session: Session, file: LoadedFile, key: str) -> None:
    if file.upload and file in session.files.loaded:
        upload = replace(file.upload, key=key)
        remove(session, file)
        _add(session, [LoadedFile(file.name, key, upload, is_new=True)])


def set_options(session: Session, file: LoadedFile, text: str) -> None:
    """`text` has the file's options as a scenario file would have them beside its path."""
    try:
        options = tomllib.loads(f"options = {{ {text.strip().strip('{}')} }}")["options"]
    except (ValueError, RecursionError):
        raise InputError(
            'Options: write them like height_unit = "ft", crs = "EPSG:32632".'
        ) from None
    if file.upload and file in session.files.loaded:
        upload = replace(file.upload, options=options)
        remove(session, file)
        _add(session, [LoadedFile(file.name, file.key, upload, is_new=True, options=text)])


def remove(session: Session, file: LoadedFile) -> None:
    """Removes a file, and whatever it added to the scenario."""
    if file not in session.files.loaded:
        return
    kept = tuple(other for other in session.files.loaded if other is not file)
    session.files = replace(session.files, loaded=kept)
    if file.error or not file.key:
        return
    scenario = uploads.without(session.scenario, file.key)
    if file.key == STATIONS_TO_SCORE:
        session.discard_own()
    elif file.key in TARGET_KEYS:
        around = scenario.targets.positions[:, :2]
        area = blank_site.rectangle(around.min(axis=0) - 1, around.max(axis=0) + 1)
        scenario = scenario.replace(targets=blank_site.placeholder(scenario) | {"area": area})
        session.is_blank = True
    if file.key == "buildings":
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
    targets = next((new[key] for key in TARGET_KEYS if key in new), None)
    if _leaves_the_example(session, new):
        _start_again(session, keeps_files=True)
    elif targets and _has_places(session) and site_files.is_elsewhere(session.scenario, targets):
        _start_again(session, keeps_files=False)
        session.scenario = session.scenario.replace(notes=(*session.scenario.notes, _REPLACED))
    names = {file.name for file in fresh}
    old = [f for f in session.files.loaded if not f.error or (f.upload and f.name not in names)]
    forgotten = [file for file in old if file.error][:-_MOST_UNUSED]
    was_blank = session.is_blank
    loaded = (*(file for file in old if file not in forgotten), *fresh)
    if new:
        session.read_files(loaded=loaded)
    else:
        session.files = replace(session.files, loaded=loaded)
    if targets or (was_blank and new):
        session.opened = session.scenario


def _has_places(session: Session) -> bool:
    """Whether anything is tied to this site. Files are not, since they can be read again."""
    drawn = [key for key in (*OBSTACLE_KEYS, *PLACED_KEYS) if not session.files.in_use(key)]
    return not session.is_blank or any(site_files.content(session.scenario, k) for k in drawn)


def _leaves_the_example(session: Session, new: dict[str, Upload]) -> bool:
    """Whether these files start a real site, which must not inherit an example's settings."""
    is_site = blank_site.is_site(session.scenario)
    if new.keys() & {*TARGET_KEYS}:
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
    session.files = Files(tuple(loaded), old.height_m, old.max_locations)
