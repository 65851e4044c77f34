"""`Estimate`: one number from a forecast, with its value on every simulated path."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd

from mortkit._support.types import Array
from mortkit.errors import DataError, require_level


class Estimate:
    """A `value` under the point forecast. `paths` and `interval` are worked out when asked for."""

    def __init__(self, name: str, value: float, on_paths: Callable[[], Array] | None) -> None:
        self.name = name
        self.value = float(value)
        self._on_paths = on_paths

    @cached_property
    def paths(self) -> pd.Series:
        """The value on each simulated path."""
        if self._on_paths is None:
            raise no_paths(self.name)
        return pd.Series(self._on_paths(), name=self.name).rename_axis("path")

    def interval(self, level: float = 95) -> pd.Series:
        """`lower` and `upper` limits that hold `level` per cent of the paths."""
        return pd.Series(limits(self.paths.to_numpy(), level), ["lower", "upper"], name=self.name)

    def __float__(self) -> float:
        return self.value

    def __format__(self, spec: str) -> str:
        return format(self.value, spec) if spec else repr(self)

    def __repr__(self) -> str:
        text = f"{self.name}: {_four_figures(self.value)}"
        if self._on_paths is None or self.paths.nunique() == 1:
            return text
        return "{} (95% interval {} to {})".format(text, *map(_four_figures, self.interval()))


def limits(paths: Array, level: float) -> Array:
    """The central `level` per cent along the first axis."""
    tail = (1 - require_level(level) / 100) / 2
    return np.quantile(paths, [tail, 1 - tail], axis=0)


def no_paths(name: str) -> DataError:
    return DataError(
        f"{name} rests on no simulated rates, so it has no interval. "
        "For one, use future years of a forecast with paths: mk.LeeCarter().fit(data).forecast(50)."
    )


def _four_figures(value: float) -> str:
    return f"{value:#.4g}".removesuffix(".")
