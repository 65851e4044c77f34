"""Kept pixels of the axes and legends that are as they were in an earlier picture.

Ticks, grids and labels take most of the time of drawing, and few of them change between frames.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

_Stamp = tuple[int, int, np.ndarray]  # its left, its bottom and its pixels from the bottom row up
_KEPT = 64  # four pictures of eight panels


class Stamps:
    """Draws each axis and legend once, for figures of one size."""

    def __init__(self) -> None:
        self._stamps: dict[tuple[Any, ...], _Stamp] = {}  # the longest unused first

    @contextmanager
    def standing_in(self, figure: Figure) -> Iterator[None]:
        """Within this, the axes and legends of `figure` are drawn from their stamps."""
        with ExitStack() as undo:
            for ax in figure.axes:
                for artist, look in _looks(ax):
                    artist.draw = partial(self._paste, artist.draw, look)
                    undo.callback(delattr, artist, "draw")
            yield

    def forget_legends(self) -> None:
        """Let each look for its best place again. Until then they keep still."""
        self._stamps = {key: each for key, each in self._stamps.items() if key[0] != "legend"}

    def _paste(self, draw: Any, look: Any, renderer: Any) -> None:
        key = look()
        stamp = self._stamps.pop(key, None) or _stamp(draw, renderer)
        self._stamps[key] = stamp
        if len(self._stamps) > _KEPT:
            del self._stamps[next(iter(self._stamps))]
        if stamp[2].size:
            renderer.draw_image(renderer.new_gc(), *stamp)


def _stamp(draw: Any, renderer: Any) -> _Stamp:
    """What `draw` puts on a clear canvas. The picture so far is put back afterwards."""
    so_far = renderer.copy_from_bbox(Bbox.from_bounds(0, 0, renderer.width, renderer.height))
    renderer.clear()
    draw(renderer)
    pixels = np.asarray(renderer.buffer_rgba())[::-1]
    has_ink = pixels.view("<u4")[..., 0] >= 1 << 24  # opacity is the highest of the four bytes
    rows = np.flatnonzero(has_ink.any(axis=1))
    columns = np.flatnonzero(has_ink.any(axis=0))
    stamp = 0, 0, pixels[:0].copy()
    if rows.size:
        inked = pixels[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        stamp = columns[0], rows[0], inked.copy()
    renderer.restore_region(so_far)
    return stamp


def tick_labels(axis: Axis) -> list[str]:
    return axis.get_major_formatter().format_ticks(list(axis.get_majorticklocs()))


def _looks(ax: Axes) -> Iterator[tuple[Any, Any]]:
    """Each part, and a function for all that decides its look once the panel is in place."""
    for axis in (ax.xaxis, ax.yaxis):
        if axis.get_visible():
            yield axis, partial(_look_of_axis, axis)
    legend = ax.get_legend()
    if legend and legend.get_visible():
        yield legend, partial(_look_of_legend, legend)


def _look_of_axis(axis: Any) -> tuple[Any, ...]:
    ax, is_x = axis.axes, axis is axis.axes.xaxis
    low, high = axis.get_view_interval()
    # A spine that is placed at a value of the other axis carries the ticks with it.
    along_spine = ax.get_xaxis_transform("tick1") if is_x else ax.get_yaxis_transform("tick1")
    corner = along_spine.transform((low, 0) if is_x else (0, low)).round(2)
    ticks = *axis.get_majorticklocs(), *tick_labels(axis), str(axis.get_tick_params())
    place = *ax.bbox.bounds, *corner
    return "axis", is_x, axis.get_label_text(), axis.get_scale(), low, high, *place, *ticks


def _look_of_legend(legend: Any) -> tuple[Any, ...]:
    texts = [text.get_text() for text in (legend.get_title(), *legend.get_texts())]
    colours = [str(line.get_color()) for line in legend.get_lines()]
    return "legend", *legend.axes.bbox.bounds, *texts, *colours
