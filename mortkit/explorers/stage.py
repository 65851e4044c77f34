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
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from mortkit.plots.style import INK, encode_png, to_png

_FAINT = 0.28
_LEAST_FILLED = 0.35  # of an axis, below which its content is too squashed to read


class Stage:
    """Keeps the axes of a first figure, and a trace of its lines, for those that follow."""

    def __init__(self, first: Figure) -> None:
        self._shape = _shape(first)
        self._scales = [_Scale(axis) for axis in _axis_list(first)]
        self._traces = [_Trace(ax) for ax in _plain_axes(first)]
        self._figure = self._first = first
        self._frame: object = None
        self._background: Any = None
        self._positions: list[Any] = []
        self._lengths: Any = -1
        # One renderer for all, because it remembers the sizes of texts.
        self._renderer: Any = RendererAgg(*first.canvas.get_width_height(), first.dpi)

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
        with self._traced(), _hidden([figure.patch]), ExitStack() as undo:
            for ax in still:
                undo.callback(setattr, ax, "axison", ax.axison)
                ax.set_axis_off()
            figure.draw(renderer)
        return encode_png(renderer)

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


class _Scale:
    """The limits of one axis. It has its own if they were set by hand, or its label has changed."""

    def __init__(self, axis: Axis) -> None:
        self._name = _name(axis)
        self._start = self._held = np.sort(axis.get_view_interval())
        self.take(axis)

    def take(self, axis: Axis) -> None:
        self._axis, self._letter = axis, "x" if axis is axis.axes.xaxis else "y"
        self._own = np.sort(axis.get_view_interval())
        is_automatic = getattr(axis.axes, f"get_autoscale{self._letter}_on")()
        self._is_held = is_automatic and _name(axis) == self._name
        self.ax, is_as_before = (
            axis.axes,
            _name(axis) == self._name and all(self._own == self._start),
        )
        self.is_moving = not (self._is_held or is_as_before)
        shared = getattr(axis.axes, f"get_shared_{self._letter}_axes")().get_siblings(axis.axes)
        ends = np.array([getattr(ax.dataLim, f"interval{self._letter}") for ax in shared])
        self._content = np.clip([ends[:, 0].min(), ends[:, 1].max()], *self._own)

    def is_alike(self) -> bool:
        filled = self._span(self._own) / self._span(_union(self._start, self._own))
        return _name(self._axis) == self._name and filled >= _LEAST_FILLED

    def make_room(self) -> bool:
        needed = self._start if self._fits(self._start) else _union(self._start, self._own)
        is_roomy = self._span(needed) < self._span(self._held) / 2
        if not self._is_held or (self._fits(self._held) and not is_roomy):
            return False
        self._held = needed
        return True

    def hold(self) -> None:
        if self._content[0] > self._held[1] or self._content[1] < self._held[0]:
            self.make_room()  # an empty picture would say nothing
        if self._is_held:
            limits = self._held[::-1] if self._axis.get_inverted() else self._held
            getattr(self._axis.axes, f"set_{self._letter}lim")(*limits, auto=None)

    def _fits(self, limits: np.ndarray) -> bool:
        return bool(limits[0] <= self._content[0] and self._content[1] <= limits[1])

    def _span(self, limits: np.ndarray) -> float:
        return float(np.ptp(self._axis.get_transform().transform(limits)))


class _Trace:
    """The lines of one panel, and the outlines of its bars."""

    def __init__(self, ax: Axes) -> None:
        self._names = _name(ax.xaxis), _name(ax.yaxis)
        self._lines = [
            (line.get_xydata(), _style(line), place)
            for line in ax.lines
            for place, transform in enumerate(_transforms(ax))
            if line.get_visible() and line.get_transform() == transform
        ]
        bars = [each for each in ax.patches if each.get_data_transform() == ax.transData]
        paths = [bar.get_patch_transform().transform_path(bar.get_path()) for bar in bars]
        self._outline = Path.make_compound_path(*paths)

    def artists(self, ax: Axes) -> list[Artist]:
        if (_name(ax.xaxis), _name(ax.yaxis)) != self._names:
            return []
        lines = [
            Line2D(*np.transpose(points), transform=_transforms(ax)[place], alpha=_FAINT, **style)
            for points, style, place in self._lines
        ]
        return [*lines, PathPatch(self._outline, fill=False, color=INK, lw=0.8, alpha=_FAINT)]


def _style(line: Line2D) -> dict[str, Any]:
    names = [
        "color",
        "linestyle",
        "linewidth",
        "drawstyle",
        "marker",
        "markersize",
        "markevery",
        "fillstyle",
    ]
    return {name: getattr(line, f"get_{name}")() for name in names} | {"zorder": 1.9}


def _transforms(ax: Axes) -> list[Any]:
    return [ax.transData, ax.get_xaxis_transform(), ax.get_yaxis_transform()]


def _plain_axes(figure: Figure) -> list[Axes]:
    """Its axes, or none if any is polar, 3-D or nested; such a figure is always drawn whole."""
    plain = all(ax.name == "rectilinear" and not ax.child_axes for ax in figure.axes)
    return figure.axes if plain and not figure.subfigs else []


def _axis_list(figure: Figure) -> list[Axis]:
    for ax in figure.axes:
        ax.get_xlim()  # settles the automatic limits
    return [axis for ax in _plain_axes(figure) for axis in (ax.xaxis, ax.yaxis)]


def _name(axis: Axis) -> tuple[str, str]:
    return axis.get_label_text(), axis.get_scale()


def _shape(figure: Figure) -> object:
    places = [ax.get_position(original=True).bounds for ax in _plain_axes(figure)]
    return figure.bbox.bounds, places


def _frame(ax: Axes) -> object:
    """All that decides what a panel's background looks like."""
    ticks = [
        (_name(axis), *axis.get_view_interval(), _tick_labels(axis), axis.get_tick_params())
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


def _union(*limits: np.ndarray) -> np.ndarray:
    return np.array([np.min(limits), np.max(limits)])
