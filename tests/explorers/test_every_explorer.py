"""Finds each explorer in `mk.explorers.__all__` and takes each control to its extremes."""

import ipywidgets as widgets
import pytest

import mortkit as mk
from mortkit.explorers import explorer as helper
from mortkit.plots.style import to_png

# pyparsing's deprecations, which older Matplotlib meets, are user warnings too.
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "default::DeprecationWarning")

MANY = 12  # options; only the slow test tries all of a longer list
EXPLORERS = [
    name for name in mk.explorers.__all__ if ".lessons." in getattr(mk.explorers, name).__module__
]


def extremes(widget):
    """The attribute to set, and its values."""
    if isinstance(widget, widgets.Checkbox | widgets.ToggleButton):
        return "value", [False, True]
    if hasattr(widget, "options"):
        count = len(widget.options)
        return "index", range(count) if count <= MANY else [0, count // 2, count - 1]
    low, high = widget.min, widget.max
    if isinstance(widget.value, tuple):
        return "value", [(low, low), (high, high), (low, high)]
    return "value", [low, high]


def pictures_along(explorer, widget, attribute, values):
    """Every picture that a control gives; it is left where it was."""
    start, pictures = getattr(widget, attribute), {explorer.picture}
    for value in [*values, start]:
        setattr(widget, attribute, value)
        if explorer.button:
            explorer.run()
        assert explorer.message or explorer.picture.startswith(b"\x89PNG")
        pictures.add(explorer.picture)
    return pictures - {None}


def draw_each_setting_once(explorer, monkeypatch):
    """Every control returns to where it began, which would be a third of all the drawing."""
    draw, figures = explorer._draw, {}

    def setting():
        controls = explorer.controls.values()
        return tuple(getattr(each, "label", None) or each.value for each in controls)

    def remembered(**values):
        if setting() not in figures:
            figures[setting()] = draw(**values)
        return figures[setting()]

    figures[setting()] = explorer.figure
    pictures = {explorer.figure: explorer.picture}
    monkeypatch.setattr(explorer, "_draw", remembered)
    monkeypatch.setattr(
        helper, "to_png", lambda fig: pictures.get(fig) or pictures.setdefault(fig, to_png(fig))
    )


def test_explorers_are_found():
    assert "mortality" in EXPLORERS


@pytest.mark.parametrize("name", EXPLORERS)
def test_every_control_works_at_its_extremes_and_changes_the_picture(name, monkeypatch):
    explorer = getattr(mk.explorers, name)()
    assert explorer.picture, explorer.message
    draw_each_setting_once(explorer, monkeypatch)
    idle = [
        key
        for key, widget in explorer.controls.items()
        if len(pictures_along(explorer, widget, *extremes(widget))) < 2
    ]
    assert not idle, "these controls do nothing from the explorer's first settings"


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPLORERS)
def test_every_option_of_a_long_list_works(name):
    explorer = getattr(mk.explorers, name)()
    for widget in explorer.controls.values():
        if (count := len(getattr(widget, "options", ()))) > MANY:
            assert len(pictures_along(explorer, widget, "index", range(count))) > MANY
