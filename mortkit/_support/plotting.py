"""The one way from a result's `.plot()` up to `mortkit.plots`, which is slow to import."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
else:
    Axes = Figure = Any

__all__ = ["Axes", "Figure", "plots"]


def plots() -> Any:
    return importlib.import_module("mortkit.plots")
