"""Pictures of one figure after another, on axes that hold still.

Ticks, grids and labels take most of the time of drawing. While they stay the same, only what lies
inside them is drawn, over a kept background.
"""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure

from mortkit.explorers.holding import Scale, Trace
from mortkit.plots.style import agg_canvas, encode_png, to_png


class Stage:
    """Keeps the axes of a first figure, and a trace of its lines, for those that follow."""

    def __init__(self, first: Figure) -> None:
        self._shape = _shape(first)
        self._scales = [Scale(axis) for axis in _axis_list(first)]
        self._traces = [Trace(ax) for ax in _plain_axes(first)]
        self._figure = self._first = first
        self._frame: object = None
        self._background: Any = None
        self._positions: list[Any] = []
        self._lengths: Any = -1
        # One renderer for all, because it remembers the sizes of texts.
        self._renderer: Any = agg_canvas(first).get_renderer()
        self._legends: dict[Any, tuple[int, int, np.ndarray] | None] = {}

    def take(self, figure: Figure, *, only_if_alike: bool = False) -> bool:
        """Go on to `figure`, unless it has other panels or, if asked, quite other axes."""
        if _shape(figure) != self._shape:
            return False
        self._figure = figure
        for scale, axis in zip(self._scales, _axis_list(figure), strict=True):
            scale.take(axis)
        return not only_if_alike or all(scale.is_alike() for scale in self._scales)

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
        moving = {scale.ax for scale in self._scales if scale.is_moving}
        still = [ax for ax in figure.axes if ax not in moving]
        frame = figure.get_facecolor(), [ax in still and _frame(ax) for ax in figure.axes]
        if frame == self._frame:
            renderer.restore_region(self._background)
        else:
            renderer.clear()
            with _without_layout(figure), _hidden([*_contents(figure), *moving]):
                figure.draw(renderer)
            self._background, self._frame = renderer.copy_from_bbox(figure.bbox), frame
        stamps = self._legend_stamps()
        with self._traced(), _hidden([figure.patch, *stamps]), ExitStack() as undo:
            for ax in still:
                undo.callback(setattr, ax, "axison", ax.axison)
                ax.set_axis_off()
            figure.draw(renderer)
        for stamp in stamps.values():
            renderer.draw_image(renderer.new_gc(), *stamp)
        return encode_png(renderer)

    def _legend_stamps(self) -> dict[Artist, Any]:
        """The pixels of each legend that is as it was. That is quick, and keeps it in place."""
        before, self._legends = self._legends, {}
        stamps: dict[Artist, Any] = {}
        for ax in self._figure.axes:
            if (legend := ax.get_legend()) and legend.get_visible() and ax.get_visible():
                texts = [text.get_text() for text in (legend.get_title(), *legend.get_texts())]
                key = ax.get_position().bounds, *texts
                self._legends[key] = None
                if key in before:
                    stamps[legend] = self._legends[key] = before[key] or _stamp(legend)
        return stamps

    def _place_panels(self) -> None:
        """As before, unless longer tick labels need more room."""
        figure = self._figure
        _place(figure, self._positions)
        lengths = [max(map(len, _tick_labels(axis)), default=0) for axis in _axis_list(figure)]
        if (engine := figure.get_layout_engine()) and np.greater(lengths, self._lengths).any():
            if engine.adjust_compatible:  # it measures from the figure's own margins
                figure.subplots_adjust()
            engine.execute(figure)
            self._positions = [ax.get_position(original=True) for ax in figure.axes]
            self._lengths = np.maximum(lengths, self._lengths)

    def sharp_picture(self) -> bytes:
        """The last picture again, with twice the pixels each way."""
        figure, dpi = self._figure, self._figure.dpi
        figure.set_dpi(2 * dpi)
        self._legends = {}  # they may find a better place now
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


def _stamp(legend: Any) -> tuple[int, int, np.ndarray]:
    """Its left, its bottom and its pixels, from the bottom row up."""
    figure = legend.figure
    width, height = figure.canvas.get_width_height()
    blank: Any = RendererAgg(width, height, figure.dpi)
    legend.draw(blank)
    box = legend.get_window_extent(blank).padded(2)
    left, bottom, right, top = np.maximum(box.extents, 0).astype(int)
    return left, bottom, np.asarray(blank.buffer_rgba())[::-1][bottom:top, left:right].copy()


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


def _frame(ax: Axes) -> object:
    """All that decides what a panel's background looks like."""
    ticks = [
        (
            axis.get_label_text(),
            axis.get_scale(),
            *axis.get_view_interval(),
            _tick_labels(axis),
            axis.get_tick_params(),
        )
        for axis in (ax.xaxis, ax.yaxis)
    ]
    return ticks, ax.get_position().bounds, ax.get_visible(), ax.axison, ax.get_facecolor()


def _tick_labels(axis: Axis) -> list[str]:
    return axis.get_major_formatter().format_ticks(list(axis.get_majorticklocs()))


def _place(figure: Figure, positions: list[Any]) -> None:
    for ax, position in zip(figure.axes, positions, strict=False):
        ax.set_position(position)
        ax.set_in_layout(True)


def _contents(figure: Figure) -> list[Artist]:
    frames = {figure.patch, *figure.axes}
    for ax in figure.axes:
        frames |= {ax.patch, ax.xaxis, ax.yaxis, *ax.spines.values()}
    children = [child for each in (figure, *figure.axes) for child in each.get_children()]
    return [child for child in children if child not in frames]


@contextmanager
def _hidden(artists: Iterable[Artist]) -> Iterator[None]:
    shown = [artist for artist in artists if artist.get_visible()]
    for artist in shown:
        artist.set_visible(False)
    try:
        yield
    finally:
        for artist in shown:
            artist.set_visible(True)


@contextmanager
def _without_layout(figure: Figure) -> Iterator[None]:
    with ExitStack() as undo:
        if engine := figure.get_layout_engine():
            undo.callback(figure.set_layout_engine, engine)
            figure.set_layout_engine("none")
        yield
