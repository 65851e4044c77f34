"""Pictures of one figure after another, on axes that hold still."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.layout_engine import TightLayoutEngine

from mortkit.explorers.holding import Scale, Trace
from mortkit.explorers.stamps import Stamps, tick_labels
from mortkit.plots.style import agg_canvas, encode_png, to_png


class Stage:
    """Keeps the axes of a first figure, and a trace of its lines, for those that follow."""

    def __init__(self, first: Figure) -> None:
        self._shape = _shape(first)
        self._labels: object = None
        # One renderer for all, because it remembers the sizes of texts.
        self._renderer: Any = agg_canvas(first).get_renderer()
        self._stamps = Stamps()
        self._begin(first)

    def _begin(self, first: Figure) -> None:
        self._scales = [Scale(axis) for axis in _axis_list(first)]
        self._traces = [Trace(ax) for ax in _plain_axes(first)]
        self._figure = self._first = first
        self._stamps.forget_legends()
        labels = _labels_outside(first)
        if labels != self._labels:
            self._positions: list[Any] = []
            self._lengths: Any = -np.inf
        self._labels = labels

    def take(self, figure: Figure, *, only_if_alike: bool = False) -> bool:
        """Go on to `figure`, unless it has other panels.

        With `only_if_alike`, one that has quite other axes becomes the first.
        """
        if _shape(figure) != self._shape:
            return False
        self._figure = figure
        for scale, axis in zip(self._scales, _axis_list(figure), strict=True):
            scale.take(axis)
        if only_if_alike and not all(scale.is_alike() for scale in self._scales):
            self._begin(figure)
        return True

    def make_room(self) -> bool:
        """Widen the axes that cut something off, and say if any changed."""
        return sum(scale.make_room() for scale in self._scales) > 0

    def picture(self) -> bytes:
        """The present figure as a PNG."""
        figure, renderer = self._figure, self._renderer
        if not _plain_axes(figure):
            return to_png(figure)
        for scale in self._scales:
            scale.hold()
        self._place_panels()
        renderer.clear()
        with self._traced(), self._stamps.standing_in(figure):
            figure.draw(renderer)
        return encode_png(renderer)

    def _place_panels(self) -> None:
        """As before, unless longer tick labels need more room."""
        figure = self._figure
        _place(figure, self._positions)
        lengths = [max(map(len, tick_labels(axis)), default=0) for axis in _axis_list(figure)]
        engine = figure.get_layout_engine()
        # The padding of a tight layout has room for one more digit.
        spare = 1 if isinstance(engine, TightLayoutEngine) else 0
        if engine and np.greater(lengths, self._lengths + spare).any():
            if engine.adjust_compatible:  # it measures from the figure's own margins
                figure.subplots_adjust()
            engine.execute(figure)
            self._positions = [ax.get_position(original=True) for ax in figure.axes]
            self._lengths = np.maximum(lengths, self._lengths)

    def sharp_picture(self) -> bytes:
        """The last picture again, with twice the pixels each way."""
        figure, dpi = self._figure, self._figure.dpi
        figure.set_dpi(2 * dpi)
        self._stamps.forget_legends()
        try:
            with self._traced():
                return to_png(figure)
        finally:
            figure.set_dpi(dpi)

    @contextmanager
    def _traced(self) -> Iterator[None]:
        """The trace is there only while drawing, so the figure holds the user's lines alone."""
        figure = self._figure
        with _without_layout(figure), ExitStack() as undo:
            for trace, ax in zip(self._traces, figure.axes, strict=False):
                for artist in [] if figure is self._first else trace.artists(ax):
                    undo.callback(ax.add_artist(artist).remove)
            yield


def _plain_axes(figure: Figure) -> list[Axes]:
    """Its axes, or none if any is polar, 3-D or nested; such a figure is always drawn whole."""
    plain = all(ax.name == "rectilinear" and not ax.child_axes for ax in figure.axes)
    return figure.axes if plain and not figure.subfigs else []


def _axis_list(figure: Figure) -> list[Axis]:
    for ax in figure.axes:
        ax.get_xlim()  # settles the automatic limits
    return [axis for ax in _plain_axes(figure) for axis in (ax.xaxis, ax.yaxis)]


def _shape(figure: Figure) -> object:
    places = [ax.get_position(original=True).bounds for ax in _plain_axes(figure)]
    return figure.bbox.bounds, places


def _labels_outside(figure: Figure) -> object:
    """What takes room beside the panels, apart from the ticks."""
    texts = [figure.get_suptitle(), figure.get_supxlabel(), figure.get_supylabel()]
    legends = list(figure.legends)
    for ax in figure.axes:
        texts += [ax.get_title(), ax.get_xlabel(), ax.get_ylabel()]
        legend = ax.get_legend()
        if legend and legend.get_bbox_to_anchor().bounds != ax.bbox.bounds:
            legends.append(legend)
    beside = [text.get_text() for legend in legends for text in legend.get_texts()]
    return [len(text.splitlines()) for text in texts], beside


def _place(figure: Figure, positions: list[Any]) -> None:
    for ax, position in zip(figure.axes, positions, strict=False):
        ax.set_position(position)
        ax.set_in_layout(True)


@contextmanager
def _without_layout(figure: Figure) -> Iterator[None]:
    with ExitStack() as undo:
        if engine := figure.get_layout_engine():
            undo.callback(figure.set_layout_engine, engine)
            figure.set_layout_engine("none")
        yield
