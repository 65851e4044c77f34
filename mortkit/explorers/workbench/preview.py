"""A file's first rows, with a dropdown above each column that says what it holds."""

import html
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import ipywidgets as widgets

from mortkit.explorers.widget_versions import with_traits
from mortkit.sources.files import Seen

_MOST_COLUMNS = 30
_VALUES = ("deaths", "exposures", "rates", "probabilities")
_ROLES = {each: each for each in ("year", "age", "sex")} | {
    "name of the population": "name",
    "which measure": "measure",
    **{each: each for each in _VALUES},
    "population on 1 January": "1 January",
    "population on 31 December": "31 December",
    "survivors (lx)": "survivors",
    **{f"{sex} {each}": f"{sex} {each}" for sex in ("female", "male") for each in _VALUES},
    "leave it out": "ignore",
}


class Preview:
    """`choose(heading, role)` is called at each choice; the role "" hands it back to the reader."""

    def __init__(self, choose: Callable[[str, str], None]) -> None:
        self._choose = choose
        self.dropdowns: dict[str, widgets.Dropdown] = {}
        self.widget = widgets.VBox()

    def show(self, tables: Sequence[Seen], chosen: Mapping[Any, str]) -> None:
        self.dropdowns = {}
        self.widget.children = [
            widgets.HBox(
                [self._column(seen, at, chosen) for at in range(len(seen.taken))[:_MOST_COLUMNS]],
                layout={"overflow": "auto", "flex": "none"},
            )
            for seen in tables
        ]

    def _column(self, seen: Seen, place: int, chosen: Mapping[Any, str]) -> widgets.Widget:
        name, taken = seen.name_of(place), seen.taken[place] or "not used"
        role = chosen.get(name, "")
        options = {"let the reader decide" if role else f"({taken})": ""} | _ROLES
        if role not in options.values():
            options[role] = role
        dropdown = widgets.Dropdown(options=options, value=role, layout={"width": "8.5em"})
        self.dropdowns[name] = with_traits(dropdown, tooltip=f"What {name} holds")
        dropdown.observe(partial(self._chosen, name), "value")
        heading, *cells = (html.escape(row[place]) or "&nbsp;" for row in seen.rows)
        text = "<br>".join([f"<b>{heading}</b>", *cells])
        style = "line-height:1.5;width:8em;white-space:nowrap;overflow:hidden;padding-left:0.4em"
        shown = widgets.HTML(f'<div style="{style}">{text}</div>')
        return widgets.VBox([dropdown, shown], layout={"flex": "none"})

    def _chosen(self, name: str, change: Any) -> None:
        self._choose(name, change["new"])
