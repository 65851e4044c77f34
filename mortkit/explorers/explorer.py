"""`explore`: the one way in which controls are joined to a picture."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar

import ipywidgets as widgets
from matplotlib.figure import Figure

from mortkit.errors import DataError, collect_warnings
from mortkit.explorers.controls import Control
from mortkit.plots.style import describe, to_png

T = TypeVar("T")

_BAR: ContextVar[widgets.FloatProgress | None] = ContextVar("progress_bar", default=None)


def explore(
    draw: Callable[..., Figure], /, *, run_button: bool = False, **controls: Any
) -> Explorer:
    """Show `draw(**values)`, and draw it again whenever one of the `controls` changes.

    `draw` returns a figure and changes nothing else. A control is a `slider`, `choice`,
    `population` or the like, or any ipywidget with a value. A `DataError` is shown in place of the
    picture, and our warnings below it. With `run_button`, changes wait for the button; see
    `progress`.

    >>> import mortkit as mk
    >>> from mortkit.explorers import population, year
    >>> def draw(data, year):
    ...     return mk.plots.life_table(data, years=year)
    >>> explorer = explore(draw, data=population("usa"), year=year(value=1950))
    >>> explorer.controls["data"].value = "denmark"
    >>> explorer.controls["year"].value
    1974
    """
    return Explorer(draw, controls, run_button)


def progress(items: Iterable[T]) -> Iterator[T]:
    """Loop over `items` while filling the bar beside an explorer's Run button, if there is one."""
    listed, bar = list(items), _BAR.get()
    for done, item in enumerate(listed, start=1):
        yield item
        if bar is not None:
            bar.value = done / len(listed)


class Explorer:
    """Controls above a picture, as made by `explore`. End a notebook cell with it to show it.

    Attributes:
        controls: the widgets by name; a population called "data" adds "data_sex".
        figure: the figure on show, or None while there is a message in its place.
        picture: that figure as a PNG, or None.
        message: why there is no picture, or "".
        notes: the warnings that came with it.
        button: the Run button, or None.
        widget: the whole display, to put in a layout of your own.
    """

    def __init__(
        self, draw: Callable[..., Figure], controls: dict[str, Any], run_button: bool
    ) -> None:
        self._draw = draw
        self._controls = _checked(controls)
        self._busy = False
        self.controls = {
            f"{name}_{widget.description.lower()}" if place else name: widget
            for name, control in self._controls.items()
            for place, widget in enumerate(control.widgets)
        }
        self.figure: Figure | None = None
        self.picture: bytes | None = None
        self.message = ""
        self.notes: list[str] = []
        self.button = widgets.Button(description="Run") if run_button else None
        self._bar = widgets.FloatProgress(max=1) if run_button else None
        self._image = widgets.Image(format="png", layout={"grid_area": "1 / 1", "margin": "0"})
        self._message = widgets.HTML(layout={"grid_area": "1 / 1", "align_self": "center"})
        self._notes = widgets.HTML()
        rows = [widgets.Box(list(self.controls.values()), layout={"flex_flow": "row wrap"})]
        if self.button is not None:
            self.button.on_click(lambda _: self.run())
            rows.append(widgets.HBox([self.button, self._bar]))
        # The message lies over the hidden picture, so the page keeps its height.
        stage = widgets.GridBox(
            [self._image, self._message], layout={"grid_template_columns": "minmax(0, 1fr)"}
        )
        self.widget = widgets.VBox([*rows, stage, self._notes], layout={"max_width": "920px"})
        self.run()
        for widget in self.controls.values():
            widget.observe(lambda _: self._update(draw=not run_button), "value")

    def run(self) -> None:
        """Draw with the present settings, as the Run button does, but let exceptions through."""
        self._update(draw=True)

    def _update(self, draw: bool) -> None:
        if self._busy:  # a control that follows another has just been moved
            return
        self._busy, bar = True, _BAR.set(self._bar)
        notes: list[str] = []
        try:
            with collect_warnings() as notes:
                values: dict[str, Any] = {}
                for name, control in self._controls.items():
                    values[name] = control.read(values)
                figure = self._figure_of(values) if draw else None
            if figure is None:
                self._notes.value = note_html("The settings have changed. Press Run.")
            else:
                self._show(figure, "", notes)
        except DataError as error:
            self._show(None, str(error), notes)
        except BaseException as error:
            # JupyterLab sends a callback's traceback to a log that few people open.
            self._show(None, f"{type(error).__name__}: {error}", notes)
            raise
        finally:
            self._busy = False
            _BAR.reset(bar)

    def _figure_of(self, values: dict[str, Any]) -> Figure:
        if self.button is not None and self._bar is not None:
            self.button.disabled, self._bar.value = True, 0
        try:
            figure = self._draw(**values)
        finally:
            if self.button is not None and self._bar is not None:
                self.button.disabled, self._bar.value = False, 1
        if not isinstance(figure, Figure):
            raise TypeError(
                f"An explorer's function must return a figure, not {type(figure).__name__}. "
                "Start it with fig, ax = mk.plots.figure() and end it with return fig."
            )
        if figure.canvas.manager is not None:  # pyplot would show it again below the cell
            from matplotlib import pyplot

            pyplot.close(figure)
        return figure

    def _show(self, figure: Figure | None, message: str, notes: list[str]) -> None:
        self.picture = None if figure is None else to_png(figure)
        self.figure, self.message, self.notes = figure, message, notes
        if figure is not None:
            with self._image.hold_sync():
                self._image.width, self._image.height = figure.canvas.get_width_height()
                self._image.value = self.picture
        self._image.layout.visibility = "hidden" if figure is None else "visible"
        self._message.layout.display = None if figure is None else "none"
        self._message.value = alert_html(message)
        lines = dict.fromkeys(line for note in notes for line in note.split("\n"))
        self._notes.value = "".join(map(note_html, lines))

    def __repr__(self) -> str:
        shown = self.message if self.figure is None else describe(self.figure)
        return f"{shown}\nRun this cell in JupyterLab for its controls."

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """The live widget, with the picture for viewers that have no kernel."""
        bundle = self.widget._repr_mimebundle_(**options) | {"text/plain": repr(self)}
        return bundle | ({"image/png": self.picture} if self.picture else {})


def alert_html(text: str) -> str:
    style = "border-left: 4px solid #D55E00; padding: 0.6em 1em; line-height: 1.5"
    return f'<div role="alert" style="{style}">{html.escape(text)}</div>'


def note_html(text: str) -> str:
    style = "font-size: 0.9em; line-height: 1.4; opacity: 0.8"
    return f'<div style="{style}">{html.escape(text)}</div>'


def _checked(controls: dict[str, Any]) -> dict[str, Control]:
    checked: dict[str, Control] = {}
    for name, control in controls.items():
        if isinstance(control, widgets.Widget) and control.has_trait("value"):
            control = Control(control)
        if not isinstance(control, Control):
            raise DataError(
                f"{name}={control!r} is not a control. Use slider, range_slider, choice, toggle "
                f'or population from mk.explorers, as in {name}=slider("Label", 0, 10).'
            )
        for leader in control.follows:
            if leader not in checked:
                raise DataError(
                    f"{name} follows a control called {leader}, which must come before it: "
                    f"explore(draw, {leader}=..., {name}=...)."
                )
        checked[name] = control
    return checked
