"""What the walls and racks are made of, and each material's figures."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from pyplace import InputError
from pyplace.scenario.kinds import sensors_of
from pyplace.scenario.materials import BASES, BUILT_IN, DESCRIPTIONS, SOLID, material_name
from pyplace.text import printable

from ..state import blank_site, solids
from ..state.session import Session
from ..widgets import aside, bound, button, named_row, row, setting

# The step and the help text of each figure.
_FIGURES = {
    "loss_db": (1.0, "Of the signal, at each crossing. It shortens the reach."),
    "delay_m": (0.01, "How much too long each crossing makes a range, on average."),
    "spread_m": (0.01, "The standard deviation of that excess."),
}
_LOCATORS = {"weighted": "Distrusts links through walls", "plain": "Trusts every link alike"}


def picker(
    session: Session,
    label: str,
    value: str,
    apply: Callable[[Session, str], object],
    **options: Any,
) -> None:
    """A choice among all the materials. It is empty if `value` is none of them."""
    names = solids.material_names(session.scenario)
    chosen = value if value in names else None
    bound(st.selectbox, label, chosen, apply, options=names, format_func=printable, **options)


def in_use(session: Session) -> None:
    """A picker for each group of walls or buildings. Those of a file are set beside the file."""
    scenario = session.scenario
    if not (scenario.obstacles and blank_site.is_for_tags(scenario)):
        return
    groups = session.cached("groups", partial(solids.groups_of, scenario.obstacles))
    for index, (group, count) in enumerate(groups.items()):
        if session.files.in_use("walls" if group.is_wall else "buildings"):
            continue
        with named_row(f"{group.noun.capitalize()}s ({count:,})"):
            apply = partial(_set_group, group=group)
            options = {"key": f"group_{index}", "label_visibility": "collapsed"}
            picker(session, f"Material of group {index + 1}", group.material, apply, **options)


def _set_group(session: Session, material: str, group: solids.Group) -> None:
    session.change(solids.with_group_made_of(session.scenario, group, material))


def show(session: Session) -> None:
    scenario = session.scenario
    used = scenario.obstacles.leaky_names if scenario.obstacles else ()
    if used and not scenario.sensors:
        setting(
            st.selectbox,
            "locator",
            sensors_of(scenario)[0].locator,
            options=list(_LOCATORS),
            format_func=_LOCATORS.get,
            help="How your system makes a position of its ranges. Most distrust bad links.",
        )
    names = [name for name in solids.material_names(scenario) if name != SOLID]
    name = next(each for each in (session.shown_material, *used, *names) if each in names)
    bound(
        st.selectbox,
        "Figures of",
        name,
        lambda s, chosen: setattr(s, "shown_material", chosen),
        key="shown_material",
        options=names,
        format_func=printable,
    )
    material = {**BUILT_IN, **scenario.materials}[name]
    with row():
        for key, (step, help_text) in _FIGURES.items():
            apply = partial(_set_figure, name=name, key=key)
            value = getattr(material, key)
            setting(st.number_input, key, value, apply, step=step, format="%g", help=help_text)
    if name in scenario.materials:
        label = "Use the built-in figures" if name in BUILT_IN else "Remove this material"
        button(label, lambda s: s.change(solids.without_material(s.scenario, name)))
    else:
        aside(f"{DESCRIPTIONS[name].capitalize()}: {BASES[name]}.")
    help_text = "It starts with the figures above."
    add = partial(_add, like=name)
    bound(st.text_input, "Name a material of your own", "", add, key="new_material", help=help_text)


def _set_figure(session: Session, value: float, name: str, key: str) -> None:
    session.change(solids.with_figures(session.scenario, name, **{key: value}))


def _add(session: Session, text: str, like: str) -> None:
    if not text.strip():
        return
    try:
        name = material_name(text)
    except ValueError as error:
        raise InputError.at("materials", str(error)) from None
    session.change(solids.with_new_material(session.scenario, name, like))
    session.shown_material = name
