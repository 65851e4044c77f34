"""What a population remembers of how it was smoothed."""

from dataclasses import dataclass, field, replace
from typing import Any, Protocol, Self, TypeVar

from mortkit.mortality.arrays import Arrays


@dataclass(frozen=True, eq=False)
class Smoothing:
    """How rates were smoothed: the `method`, the `settings` it ended with, and further `details`.

    `across_years` says whether other years went into a year's rates.
    """

    method: str
    settings: dict[str, object]
    across_years: bool
    details: dict[str, Any] = field(default_factory=dict, repr=False)

    def __str__(self) -> str:
        listed = ", ".join(f"{name}={value!r}" for name, value in self.settings.items())
        return f"{self.method} ({listed})" if listed else self.method


class _Population(Protocol):
    arrays: Arrays
    smoothing: Smoothing | None

    @property
    def observed(self) -> Self: ...


Data = TypeVar("Data", bound=_Population)


def before_smoothing(data: Data) -> Data:
    """The rates with their noise. Unlike `observed`, this keeps an extension to old ages."""
    return data if data.arrays.variance is None else before_smoothing(data.observed)


def mixes_years(data: _Population) -> bool:
    """Whether any smoothing so far let one year's rates depend on another's."""
    if data.smoothing is None:
        return False
    return data.smoothing.across_years or (data.observed is not data and mixes_years(data.observed))


def lasting_smoothing(data: _Population) -> Smoothing | None:
    """What still shapes pooled rates: any smoothing of bare rates, or ungrouping of counts."""
    if data.arrays.exposures is not None and data.observed is not data:
        return lasting_smoothing(data.observed)
    return data.smoothing and replace(data.smoothing, across_years=mixes_years(data), details={})
