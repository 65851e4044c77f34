"""What is kept of an explorer's first view: the limits of its axes, and a trace of its lines."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from mortkit.plots.style import INK

_FAINT = 0.28
_LEAST_FILLED = 0.35  # of an axis, below which its content is too squashed to read


class Scale:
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


class Trace:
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
    names = ("color", "linestyle", "linewidth", "drawstyle")
    marks = ("marker", "markersize", "markevery", "fillstyle")
    return {name: getattr(line, f"get_{name}")() for name in names + marks} | {"zorder": 1.9}


def _transforms(ax: Axes) -> list[Any]:
    return [ax.transData, ax.get_xaxis_transform(), ax.get_yaxis_transform()]


def _name(axis: Axis) -> tuple[str, str]:
    return axis.get_label_text(), axis.get_scale()


def _union(*limits: np.ndarray) -> np.ndarray:
    return np.array([np.min(limits), np.max(limits)])
