"""Choosing an ARIMA model by the stepwise search of Hyndman and Khandakar (2008)."""

import cmath
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mortkit._support.repeats import often_repeated
from mortkit._support.types import Array
from mortkit.timeseries.arima.likelihood import Likelihood, minimise
from mortkit.timeseries.series import Order

_Key = tuple[int, int, bool]  # p, q and whether there is a constant

_KPSS_LIMIT = 0.463  # the 5% point
_SMALLEST_ROOT = 1.01
_LONG_SERIES = 150  # above this the search compares conditional fits, as R does
_MOST_MODELS = 94
_MOVES = ((-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1))


@dataclass(frozen=True)
class Candidate:
    """One fitted model. `sound` is false for one that the search must pass over."""

    order: Order
    has_constant: bool
    coefficients: Array
    likelihood: Likelihood
    log_likelihood: float
    sound: bool

    @property
    def aicc(self) -> float:
        size = len(self.coefficients) + self.has_constant + 1
        spare = self.likelihood.count - size - 1
        if spare <= 0:
            return np.inf
        return -2 * self.log_likelihood + 2 * size + 2 * size * (size + 1) / spare


def differences_needed(values: Array) -> int:
    """Difference, at most twice, while the KPSS test rejects a stationary level."""
    series = values[~np.isnan(values)]
    for d in range(2):
        if is_constant(series) or _kpss(series) <= _KPSS_LIMIT:
            return d
        series = np.diff(series)
    return 2


def is_constant(series: Array) -> bool:
    return bool(np.ptp(series) <= 1e-8 * np.abs(series).max())


def estimate(
    values: Array, order: Order, has_constant: bool, exact: bool = True, from_zero: bool = False
) -> Candidate | None:
    """Maximum likelihood, started from conditional least squares; None if that breaks down."""
    likelihood = Likelihood(values, order, has_constant)
    p, _, q = order
    coefficients: Array = np.zeros(p + q)

    # Where the MA part is not invertible, rounding errors grow with every value of the series, and
    # a search would follow them differently on each processor. So both searches stay out.
    def twin(point: Array) -> Array:
        terms = point.tolist()
        return np.array(terms[:p] + _invertible(terms[p:]))

    def is_at_edge(point: Array) -> bool:  # along which least squares can crawl for 100 steps
        return not _is_stable(point[p:].tolist(), 1.002)

    try:
        with np.errstate(all="ignore"):
            if not exact or not (from_zero or np.isnan(values).any()):
                coefficients, objective, convex = minimise(
                    likelihood.conditional, coefficients, 1e-3, twin, is_at_edge
                )
            if exact:
                coefficients, objective, convex = minimise(
                    likelihood.exact, coefficients, 1e-7, twin
                )
    except np.linalg.LinAlgError:
        return None
    tails = (-coefficients[:p]).tolist(), coefficients[p:].tolist()
    sound = convex and np.isfinite(objective) and all(_is_stable(x, _SMALLEST_ROOT) for x in tails)
    fit = likelihood.log_likelihood(objective)
    return Candidate(order, has_constant, coefficients, likelihood, fit, bool(sound))


@often_repeated(keep=64)
def search(values: Array, d: int) -> Candidate | None:
    """Walk from model to neighbouring model while the AICc falls."""
    largest = min(5, len(values) // 3)
    exact = len(values) <= _LONG_SERIES
    tried: dict[_Key, Candidate | None] = {}

    def aicc(key: _Key) -> float:
        if key not in tried:
            tried[key] = estimate(values, (key[0], d, key[1]), key[2], exact)
        candidate = tried[key]
        return candidate.aicc if candidate and candidate.sound else np.inf

    def neighbours(p: int, q: int, constant: bool) -> Iterator[_Key]:
        for more_p, more_q in _MOVES:
            if 0 <= p + more_p <= largest and 0 <= q + more_q <= largest:
                yield p + more_p, q + more_q, constant
        if d < 2:
            yield p, q, not constant

    first = min(2 if len(values) >= 10 else 1, largest)
    starts = [(p, q, d < 2) for p, q in ((first, first), (0, 0), (1, 0), (0, 1))]
    best = min([*starts, (0, 0, False)], key=aicc)
    # As in R, the first neighbours have a constant even if the best start has none.
    around = (best[0], best[1], d < 2)
    while len(tried) < _MOST_MODELS:
        better = next((key for key in neighbours(*around) if aicc(key) < aicc(best)), None)
        if better is None:
            break
        best = around = better

    for key in sorted(tried, key=aicc):
        candidate = tried[key] if exact else estimate(values, (key[0], d, key[1]), key[2])
        if candidate and candidate.sound:
            return candidate
    return None


def _kpss(series: Array) -> float:
    count, errors = len(series), series - series.mean()
    lags = int(3 * np.sqrt(count) / 13)
    variance = errors @ errors + 2 * sum(
        (1 - lag / (lags + 1)) * (errors[lag:] @ errors[:-lag]) for lag in range(1, lags + 1)
    )
    return float(np.sum(np.cumsum(errors) ** 2) / (count * variance))


def _is_stable(tail: list[float], smallest_root: float = 1) -> bool:
    """Whether 1 + tail[0] B + tail[1] B² + ... has no smaller root, by the Schur-Cohn test."""
    tail = [each * smallest_root**power for power, each in enumerate(tail, 1)]
    while tail:
        if not abs(last := tail.pop()) < 1:
            return False
        tail = [(a - last * b) / (1 - last**2) for a, b in zip(tail, tail[::-1], strict=True)]
    return True


def _inverse_roots(tail: list[float]) -> list[complex]:
    if len(tail) == 2:  # the usual case, ten times as fast
        gap = cmath.sqrt(tail[0] ** 2 - 4 * tail[1])
        return [(gap - tail[0]) / 2, (-gap - tail[0]) / 2]
    return [-tail[0]] if len(tail) == 1 else np.roots([1, *tail]).tolist()


def _invertible(ma: list[float]) -> list[float]:
    """The MA coefficients of the same likelihood whose roots lie outside the unit circle."""
    if _is_stable(ma):
        return ma
    product = [1 + 0j]
    for root in _inverse_roots(ma):
        factor = 1 / root if abs(root) > 1 else root
        product = [a - factor * b for a, b in zip([*product, 0], [0, *product], strict=True)]
    return [each.real for each in product[1:]]
