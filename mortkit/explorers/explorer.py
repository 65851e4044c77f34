"""`explore`: the one way in which controls are joined to a picture."""

from __future__ import annotations

import time
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

import ipywidgets as widgets
from matplotlib.figure import Figure

from mortkit._support.repeats import sparing_repeats
from mortkit.errors import DataError, collect_warnings, gravest_first
from mortkit.explorers import page
from mortkit.explorers.code import is_ours, script
from mortkit.explorers.controls import Control
from mortkit.explorers.idle import TURN, Errands, other_values, running_loop
from mortkit.explorers.playing import Player, is_of_years
from mortkit.explorers.stage import Stage
from mortkit.explorers.widget_versions import titled
from mortkit.explorers.wording import Wording
from mortkit.notes import Advice, Code, Note, as_note
from mortkit.plots.style import describe

T = TypeVar("T")

_BAR: ContextVar[widgets.FloatProgress | None] = ContextVar("progress_bar", default=None)
_SECONDS_TO_REST = 0.4
_SECONDS_TO_FOLLOW = 1.5
_SECONDS_BEFORE_CHOICES = 2.0  # longer than a pause within a drag, which a slow fit would hold up
_ROW_PIXELS, _LAB_PIXELS = 32, 150  # a row of controls, and JupyterLab's bars


def explore(
    draw: Callable[..., Figure], /, *, run_button: bool = False, **controls: Any
) -> Explorer:
    """Show `draw(**values)`, and draw it again whenever one of the `controls` changes.

    `draw` returns a figure and changes nothing else. A control is a `slider`, `choice`,
    `population` or the like, or any ipywidget with a value. A `DataError` is shown in place of the
    picture, and our warnings below it. With `run_button`, changes wait for the button; see
    `progress`.

    The picture follows a slider on axes that hold still, over a faint trace of the first view.
    When the hand stops, they widen if they must. An axis goes its own way if you set its limits,
    or if its label changes.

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

    `work_ahead` names a choice, or a slider of whole numbers. While nothing moves, its other values
    are drawn unseen, so that a function with `cached` steps is quick when the hand gets there.

    Attributes:
        controls: the widgets by name; a population called "data" adds "data_sex".
        code: Python that draws the figure on show, or "".
        message: why there is no picture, or "".
        notes: the warnings that came with it, gravest first.
        button: the Run button, or None.
        widget: the whole display, to put in a layout of your own.
    """

    def __init__(
        self,
        draw: Callable[..., Figure],
        controls: dict[str, Any],
        run_button: bool,
        work_ahead: str = "",
    ) -> None:
        self._draw = draw
        self._controls = _checked(controls)
        self._busy = False
        self._values: dict[str, Any] = {}
        self._ahead, self._errands = work_ahead, Errands()
        self._prepared: set[str] = set()
        self._stage: Stage | None = None
        self.controls = {
            f"{name}_{widget.description.lower()}" if place else name: widget
            for name, control in self._controls.items()
            for place, widget in enumerate(control.widgets)
        }
        self._figure: Figure | None = None
        self._picture: bytes | None = None
        self.code = self.message = ""
        self.notes: list[str] = []
        self.button = widgets.Button(description="Run") if run_button else None
        self._bar = widgets.FloatProgress(max=1) if run_button else None
        self._image = widgets.Image(format="png", layout={"grid_area": "1 / 1", "margin": "0"})
        self._message = widgets.HTML(layout={"grid_area": "1 / 1", "align_self": "center"})
        self._notes, self._code = widgets.HTML(), widgets.HTML()
        self.run()
        self._start = {widget: widget.value for widget in self.controls.values()}
        self._continuous = [each for each in self._start if getattr(each, "continuous_update", 0)]
        self._players = [Player(each) for each in self.controls.values() if is_of_years(each)]
        self.widget = self._lay_out()
        for control in self._controls.values():
            for widget in control.widgets:
                widget.observe(partial(self._moved, control), "value")

    @property
    def figure(self) -> Figure | None:
        """The figure on show, with nothing cut off; None while there is a message in its place."""
        self._make_room()
        return self._figure

    @property
    def picture(self) -> bytes | None:
        """That figure as a PNG, with the trace of the first view; or None."""
        self._make_room()
        return self._picture

    def run(self) -> None:
        """Draw with the present settings, as the Run button does, but let exceptions through."""
        self._update(draw=True)

    def reset(self) -> None:
        """Go back to the first settings and axes, as the Reset button does."""
        with TURN, collect_warnings():
            self._busy, self._stage = True, None
            values: dict[str, Any] = {}
            for player in self._players:
                player.reset()
            try:
                with suppress(DataError):  # drawing meets it again, and shows it
                    for name, control in self._controls.items():
                        control.restore(self._start, values)
                        values[name] = control.read(values)
            finally:
                self._busy = False
        self.run()

    def _lay_out(self) -> widgets.Widget:
        reset = widgets.Button(description="Reset", layout={"width": "auto", "flex": "none"})
        reset.on_click(lambda _: self.reset())
        if self.button is None:
            buttons = [reset, *(player.widget for player in self._players)]
        else:
            self.button.on_click(lambda _: self.run())
            buttons = [self.button, self._bar, reset]
        legend = widgets.HTML(page.note_html("Faint lines show where you began."))
        legend.layout.margin = "auto 0 auto auto"
        taken = _LAB_PIXELS + _ROW_PIXELS * ((len(self.controls) + 1) // 2 + 1)
        self._image.layout.max_height = f"max(280px, 100vh - {taken}px)"
        self._image.layout.object_fit, self._image.layout.object_position = "contain", "left"
        # The message lies over the hidden picture, so the page keeps its height.
        picture = widgets.GridBox(
            [self._image, self._message], layout={"grid_template_columns": "minmax(0, 1fr)"}
        )
        rows = [
            widgets.Box(list(self.controls.values()), layout={"flex_flow": "row wrap"}),
            widgets.HBox([*buttons, legend], layout={"flex_flow": "row wrap"}),
            picture,
            self._notes,
        ]
        if is_ours(self._draw):
            rows.append(titled(widgets.Accordion, {"Python for this view": self._code}))
        return widgets.VBox(rows, layout={"max_width": "920px"})

    def _moved(self, control: Control, change: Any) -> None:
        with TURN:
            if control.starts_afresh and not self._busy:
                self._stage = None
            widget, began = change["owner"], time.monotonic()
            is_dragged, is_cause = hasattr(widget, "continuous_update"), not self._busy
            self._update(draw=self.button is None, is_dragged=is_dragged)
            if is_cause and widget in self._continuous:  # a slow drawing waits for release
                widget.continuous_update = time.monotonic() - began < _SECONDS_TO_FOLLOW

    def _update(self, draw: bool, is_dragged: bool = False) -> None:
        with TURN:
            if self._busy:  # a control that follows another has just been moved
                return
            self._busy, bar = True, _BAR.set(self._bar)
            self._errands.stop()
            notes: list[Note] = []
            try:
                with collect_warnings() as notes, sparing_repeats():
                    values = self._values = {}
                    for name, control in self._controls.items():
                        values[name] = control.read(values)
                    figure = self._figure_of(values) if draw else None
                if figure is None:
                    self._notes.value = page.note_html("The settings have changed. Press Run.")
                else:
                    self._show(figure, is_dragged)
                    settings = {n: each.code(n, values) for n, each in self._controls.items()}
                    self._say("", notes, script(self._draw, settings))
            except DataError as error:
                self._say(error.note or repr(error), notes)
            except BaseException as error:
                # JupyterLab sends a callback's traceback to a log that few people open.
                self._say(f"{type(error).__name__}: {error}", notes)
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

    def _show(self, figure: Figure, is_dragged: bool) -> None:
        if self._stage is None or not self._stage.take(figure, only_if_alike=not is_dragged):
            self._stage = Stage(figure)
        if not is_dragged:
            self._stage.make_room()
        self._figure, self._picture = figure, self._stage.picture()
        with self._image.hold_sync():
            self._image.width, self._image.height = figure.canvas.get_width_height()
            self._image.value = self._picture
        if loop := running_loop():
            loop.call_later(_SECONDS_TO_REST, self._come_to_rest, weakref.ref(figure))

    def _make_room(self) -> None:
        with TURN:
            if self._stage is not None and self._figure is not None and self._stage.make_room():
                self._picture = self._stage.picture()

    def _come_to_rest(self, shown: weakref.ref[Figure]) -> None:
        with TURN:
            if self._stage is not None and self._figure is not None and self._figure is shown():
                self._make_room()
                self._image.value = self._stage.sharp_picture()
                if self._ahead:
                    is_choice = hasattr(self.controls[self._ahead], "options")
                    wait = _SECONDS_BEFORE_CHOICES if is_choice else 0
                    self._errands.start(self._other_settings(), wait)

    def _other_settings(self) -> Iterator[Callable[[], object]]:
        """A drawing for each value of one control, to fill the caches."""
        widget, control = self.controls[self._ahead], self._controls[self._ahead]
        others = [each.value for each in self.controls.values() if each is not widget]
        for value in other_values(widget):
            if (setting := repr([*others, value])) not in self._prepared:
                self._prepared.add(setting)
                argument = control.meaning(value, self._values)
                yield partial(self._draw, **self._values | {self._ahead: argument})

    def _say(self, message: str, notes: list[Note], code: str = "") -> None:
        wording = Wording(self.controls)
        word = wording.for_student if is_ours(self._draw) else wording.for_author
        lines = [word(note) for note in gravest_first(notes)]
        message = word(as_note(message))
        if message and is_ours(self._draw):
            message += " Reset goes back to the start."
        self.message, self.code = message, code
        self.notes = list(dict.fromkeys(filter(None, lines)))
        if message:
            self._figure = self._picture = None
        self._image.layout.visibility = "hidden" if message else "visible"
        self._message.layout.display = "" if message else "none"  # Pyodide ignores None
        self._message.value, self._code.value = page.alert_html(message), page.code_html(code)
        self._notes.value = page.notes_html(self.notes)

    def __repr__(self) -> str:
        return self.message if self._figure is None else describe(self._figure)

    def _ipython_display_(self) -> None:
        page.show(self.widget, self.picture, repr(self))


def _checked(controls: dict[str, Any]) -> dict[str, Control]:
    checked: dict[str, Control] = {}
    for name, control in controls.items():
        if isinstance(control, widgets.Widget) and control.has_trait("value"):
            control = Control(control)
        if not isinstance(control, Control):
            raise DataError(
                f"{name}={control!r} is not a control.",
                Advice(
                    "Use slider, range_slider, choice, toggle or population "
                    "from mk.explorers, as in",
                    Code(f'{name}=slider("Label", 0, 10)'),
                ),
            )
        for leader in control.follows:
            if leader not in checked:
                raise DataError(
                    f"{name} follows a control called {leader}, which must come before it.",
                    Advice("Write", Code(f"explore(draw, {leader}=..., {name}=...)")),
                )
        checked[name] = control
    return checked
