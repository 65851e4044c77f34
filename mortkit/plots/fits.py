"""A fit's estimates: a panel for each parameter, or each component above its score."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from mortkit._support.levels import level_or_levels
from mortkit.errors import DataError, require_level, spans
from mortkit.models import GroupFit
from mortkit.models.base import future_years
from mortkit.notes import Advice, Call, Code
from mortkit.plots import parts
from mortkit.plots.style import COLOURS, INK, figure, panels
from mortkit.timeseries import Arfima

_TIME_AXES: dict[object, str] = {"year": "Year", "cohort": "Year of birth"}
_MOST_COLUMNS = 4
_SEXES = ("female", "male", "total")


def parameters(fit: Any, *, ax: Sequence[Axes] | None = None) -> Figure:
    """A panel for each Series in `fit.parameters`, against age, year or cohort.

    Pass a mapping from names to fits to draw them over one another. With many parameters, those
    by year stand below the parameter by age that they follow. What a group shares is drawn once,
    and in a large group the colours are those of the sexes.

    >>> import mortkit as mk
    >>> data = mk.example("usa").select(open_age=100)
    >>> fig = parameters({name: mk.method(name).fit(data) for name in ("LM", "naive")})
    >>> [ax.get_title() for ax in fig.axes]
    ['a(x)', 'b(x)', 'k(t)', 'last log rate']
    """
    fits = dict(fit) if isinstance(fit, Mapping) else {"": fit}
    estimates = {name: getattr(each, "parameters", None) for name, each in fits.items()}
    if not estimates or not all(isinstance(each, Mapping) and each for each in estimates.values()):
        raise DataError(
            "mk.plots.parameters takes a fit with .parameters, or a mapping from names to fits.",
            Advice("Make one with", Code("mk.LeeCarter().fit(data)")),
        )
    by_symbol: dict[str, dict[str, pd.Series]] = {}
    for name, each in estimates.items():
        for symbol, values in (each or {}).items():
            by_symbol.setdefault(symbol, {})[name] = values
    over = {symbol: next(iter(each.values())).index.name for symbol, each in by_symbol.items()}
    by_year = [name in _TIME_AXES for name in over.values()]
    fig, axes = panels(_grid(by_year) if ax is None else ax, len(by_symbol))
    handles, is_crowd = {}, isinstance(fit, GroupFit) and len(fit) > len(COLOURS)
    for panel, yearly, (symbol, series) in zip(axes, by_year, by_symbol.items(), strict=True):
        shared = isinstance(fit, GroupFit) and symbol[0].isupper()
        for name, values in series.items():
            if yearly and hasattr(fits[name], "data"):
                values = parts.with_gaps(values, fits[name].data.step)
            place = list(fits).index(name)
            style = parts.nth_style(place)
            if len(fits) > 1:  # variants often agree, so each is thinner than the one beneath
                style["linewidth"] = np.linspace(2.8, 1, len(fits))[place]
            if shared:
                parts.line(panel, values, color=INK)
                break
            if is_crowd:
                name = fits[name].data.sex
                style = parts.nth_style(_SEXES.index(name)) | {"linewidth": 0.7, "alpha": 0.6}
            handles[name] = parts.line(panel, values, name, **style)
        parts.label(panel, _TIME_AXES.get(over[symbol], "Age (years)"), "", _title(symbol))
    if isinstance(fit, Mapping):
        parts.legend(axes[0], list(handles.values()))
    labels = {getattr(each, "label", "") for each in fits.values()}
    if ax is None and len(labels) == 1:
        parts.heading(fig, labels.pop())
    return fig


def _title(symbol: str) -> str:
    """Write "bx" as "b(x)" and "kt2" as "k2(t)"."""
    return re.sub(r"^([abgkABK])([xtc])(\d*)$", r"\1\3(\2)", str(symbol))


def _grid(by_year: list[bool]) -> list[Axes]:
    """Axes in the order of the parameters: one row, or bands with ages above years."""
    if len(by_year) <= 4:
        return panels(None, len(by_year))[1]
    # Counting from the right pairs each score with its component and leaves the mean alone.
    pairs = max(sum(by_year), len(by_year) - sum(by_year))
    columns = -(-pairs // -(-pairs // 4))
    next_pair = {True: pairs - sum(by_year), False: pairs - (len(by_year) - sum(by_year))}
    cells = []
    for yearly in by_year:
        band, column = divmod(next_pair[yearly], columns)
        cells.append((2 * band + yearly, column))
        next_pair[yearly] += 1
    rows = sorted({row for row, _ in cells})
    _, grid = figure(len(rows), columns, size=(9, 2.1 * len(rows) + 0.3), squeeze=False)
    axes = [grid[rows.index(row), column] for row, column in cells]
    for unused in set(grid.flat) - set(axes):
        unused.remove()
    return axes


@level_or_levels
def components(
    fit: Any, horizon: int | None = None, *, level: float = 95, ax: Sequence[Axes] | None = None
) -> Figure:
    """The mean curve, and each component b(x) above its score k(t), for HU or Lee-Carter.

    A component's title gives its share of the variance. With a `horizon`, each score has its
    model, forecast and `level` per cent interval. Below the mean stand the years' weights if the
    fit has a decay, and otherwise each year's root mean square residual. Crosses mark outlier
    years. `ax` takes two axes for the mean and two for each component, upper before lower.

    A member of a coherent fit shows the common B and K before its own b and k; the whole group
    shows the common fit.

    >>> import mortkit as mk
    >>> fit = mk.HyndmanUllah(components=1).fit(mk.example("denmark"))
    >>> [ax.get_title().split(":")[0] for ax in components(fit, 20).axes]
    ['a(x)', 'b1(x)', 'Residuals', 'k1(t)']
    """
    if isinstance(fit, GroupFit) and fit.common is not None:
        fit = fit.common
    terms, level = _terms(fit), require_level(level)
    future = None if horizon is None else future_years(fit.data, horizon)
    fig, axes = panels(_pairs(len(terms) + 1) if ax is None else ax, 2 * len(terms) + 2)
    parts.line(axes[0], fit.ax, color=INK)
    parts.label(
        axes[0], "Age (years)", "", f"a(x): mean log {'ratio' if _is_ratio(fit) else 'rate'}"
    )
    if getattr(fit, "decay", None):
        # One outline, since a bar for each year would take as long to draw as all the rest.
        weights = parts.with_gaps(fit.weights / fit.weights.sum(), fit.data.step).fillna(0)
        edges = np.append(weights.index, weights.index[-1] + fit.data.step) - fit.data.step / 2
        axes[1].stairs(weights, edges, fill=True, color=COLOURS[-1])
        parts.label(axes[1], "Year", "", f"Weights: decay {fit.decay:g}")
    else:
        axes[1].axhline(0, color=COLOURS[-1], linewidth=0.8)
        _by_year(axes[1], fit, (fit.residuals**2).mean() ** 0.5, COLOURS[-1])
        parts.label(axes[1], "Year", "", "Residuals: RMS")
    for ((b_name, k_name), b, k, model, share), upper, lower in zip(
        terms, axes[2::2], axes[3::2], strict=True
    ):
        upper.axhline(0, color=COLOURS[-1], linewidth=0.8)
        parts.line(upper, b)
        parts.label(upper, "Age (years)", "", f"{b_name}(x): {share:.1%}")
        _by_year(lower, fit, k, COLOURS[0])
        parts.label(lower, "Year", "", f"{k_name}(t)")
        if future is not None:
            mean, half = (
                model.mean(future),
                ndtri(0.5 + level / 200) * model.variance(future) ** 0.5,
            )
            lower.fill_between(future, mean - half, mean + half, color=COLOURS[2], alpha=0.2, lw=0)
            parts.line(lower, pd.Series(mean, future), color=COLOURS[2])
            lower.set_title(f"{k_name}(t): {_short_name(model)}", fontsize=9.5)
    if ax is None:
        parts.heading(fig, _heading(fit, level if horizon else None))
    return fig


def _terms(fit: Any) -> list[tuple[Any, pd.Series, pd.Series, Any, float]]:
    """For each component: its symbols, b, k, the model of k, and its share of the variance."""
    if hasattr(fit, "ratio"):
        shared = [((b.upper(), k.upper()), *rest) for (b, k), *rest in _terms(fit.common)]
        return [*shared, *_terms(fit.ratio)]  # type: ignore[list-item]
    if hasattr(fit, "variance_explained_by_common"):
        common, share = fit.common, fit.variance_explained_by_common
        return [
            (("B", "K"), common.bx, common.kt, common.kt_model, share),
            (("b", "k"), fit.bx, fit.kt, fit.kt_model, fit.variance_explained - share),
        ]
    if hasattr(fit, "variance_shares"):
        shares = fit.variance_shares
        return [
            ((f"b{j}", f"k{j}"), fit.bx[j], fit.kt[j], model, shares[j])
            for j, model in zip(shares.index, fit.kt_models, strict=True)
        ]
    if hasattr(fit, "kt_model") and hasattr(fit, "variance_explained"):
        return [(("b", "k"), fit.bx, fit.kt, fit.kt_model, fit.variance_explained)]
    raise DataError(
        f"mk.plots.components takes a fit with components, not a {type(fit).__name__}.",
        Advice(
            "Make one with",
            Code("mk.HyndmanUllah().fit(data)"),
            ", or use",
            Call("mk.plots.parameters", Code("fit")),
        ),
    )


def _is_ratio(fit: Any) -> bool:
    return any(isinstance(model, Arfima) for model in getattr(fit, "kt_models", ()))


def _pairs(count: int) -> list[Axes]:
    """`count` pairs of axes, one above the other, in bands of even length."""
    bands = -(-count // _MOST_COLUMNS)
    columns = -(-count // bands)
    _, grid = figure(2 * bands, columns, size=(9, 4.1 * bands + 0.4))
    axes = list(grid.reshape(bands, 2, columns).swapaxes(1, 2).flat)
    for unused in axes[2 * count :]:
        unused.remove()
    return axes[: 2 * count]


def _by_year(ax: Axes, fit: Any, values: pd.Series, colour: str) -> None:
    parts.line(ax, parts.with_gaps(values, fit.data.step), color=colour)
    if outliers := getattr(fit, "outlier_years", None):
        ax.plot(outliers, values[outliers], "x", color=COLOURS[1], markersize=5, mew=1.5)


def _short_name(model: object) -> str:
    return str(model).split(", ")[0].replace(" with ", " + ")


def _heading(fit: Any, level: float | None) -> str:
    notes = [fit.label]
    if level:
        notes.append(f"forecasts with {level:g}% intervals")
    if outliers := getattr(fit, "outlier_years", None):
        notes.append(f"crosses mark outliers: {spans(np.array(outliers), fit.data.step, most=4)}")
    return "; ".join(notes)
