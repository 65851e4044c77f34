"""The tables and the figure that stand for a result."""

import inspect
from collections.abc import Mapping
from typing import Any

import pandas as pd

from mortkit._support.plotting import plots
from mortkit.errors import DataError, require_choice, warn
from mortkit.forecast import Estimate, Forecast
from mortkit.mortality import Mortality

_REGULAR_FROM = 15  # from here an age group is taken to be as wide as the one below it


def sheets(result: Any, options: dict[str, Any]) -> dict[str, pd.DataFrame]:
    """One table; or from a mapping of unlike results, a table under each name."""
    if _is_collection(result) and isinstance(result, Mapping) and not _are_alike(result):
        return {str(name): table(each, options) for name, each in result.items()}
    return {"Results": table(result, options)}


def table(result: Any, options: dict[str, Any]) -> pd.DataFrame:
    if isinstance(result, pd.Series | pd.DataFrame):
        if options:
            raise DataError(f"A pandas table takes no options. Leave {next(iter(options))}= out.")
        return _flat(result)
    if _is_collection(result):
        return _stacked(result, options)
    if not callable(getattr(result, "to_frame", None)):
        raise DataError(
            f"A {type(result).__name__} has no table. Export data, a fit, a forecast, a validation "
            "or a DataFrame; for a figure, use a name ending in .png, .pdf or .svg."
        )
    known = [*inspect.signature(result.to_frame).parameters]
    for option in options:
        require_choice("option", option, known + ["level"] * ("levels" in known))
    frame = result.to_frame(**options)
    return _readable_again(result, frame) if isinstance(result, Mortality) else frame


def figure(result: Any, options: dict[str, Any]) -> Any:
    from matplotlib.figure import Figure  # a slow import

    if isinstance(shown := getattr(result, "figure", result), Figure):  # an explorer's, or axes'
        return shown
    if isinstance(result, dict) and all(isinstance(each, Forecast) for each in result.values()):
        return plots().compare_forecasts(result, **options)
    if isinstance(result, pd.Series | pd.DataFrame) or not hasattr(result, "plot"):
        raise DataError(
            f"A {type(result).__name__} has no figure. Export a figure from mk.plots, or a result "
            "with .plot(); for a table, use a name ending in .csv, .xlsx or .tex."
        )
    return result.plot(**options)


def _is_collection(result: Any) -> bool:
    is_plain = isinstance(result, Mapping) and not hasattr(result, "to_frame")
    return is_plain or isinstance(result, dict | list | tuple)


def _are_alike(results: Mapping[Any, Any]) -> bool:
    """Whether these are all of one kind, or none at all, and so make one table."""
    values, kinds = results.values(), (Mortality, Forecast, Estimate)
    return any(all(isinstance(each, kind) for each in values) for kind in kinds)


def _stacked(results: Any, options: dict[str, Any]) -> pd.DataFrame:
    named = results if isinstance(results, Mapping) else dict(enumerate(results))
    if not named:
        raise DataError("There is nothing to export. Pass a result, or a list or dict of them.")
    frames = {name: table(each, options) for name, each in named.items()}
    if not _are_alike(named) and len({tuple(frame.columns) for frame in frames.values()}) > 1:
        raise DataError(
            "These results have different columns, so they are not one table. Export each "
            'alone, or give them sheets: mk.export({"fit": fit, "forecast": forecast}, "all.xlsx").'
        )
    labels = [getattr(each, "label", None) for each in named.values()]
    if list(named) != labels and (isinstance(results, Mapping) or len(set(labels)) < len(labels)):
        frames = {
            name: frame.assign(result=name)[["result", *frame]] for name, frame in frames.items()
        }
    return pd.concat(frames.values(), ignore_index=True)


def _flat(result: pd.Series | pd.DataFrame) -> pd.DataFrame:
    """With one row of headings, and the index as columns unless it only numbers the rows."""
    frame = pd.DataFrame(result)
    if isinstance(frame.columns, pd.MultiIndex):
        frame = frame.set_axis([" ".join(map(str, each)) for each in frame.columns], axis=1)
    only_counts = frame.index.names == [None] and (
        frame.index.equals(pd.RangeIndex(len(frame))) or "population" in frame  # or once did
    )
    return frame.reset_index(drop=only_counts, allow_duplicates=True)


def _readable_again(data: Mortality, frame: pd.DataFrame) -> pd.DataFrame:
    """Say in the labels what the numbers cannot: how the ages end, and a lone period's length."""
    if data.has_counts and data.observed is not data:
        warn(
            f"{data.label}: the rates are smoothed, but the deaths are as observed, and mk.read "
            "works from the deaths. To read the smoothed rates back, export data.rates."
        )
    arrays = data.arrays
    top = int(arrays.ages[-1])
    if data.last_age_is_open or top >= _REGULAR_FROM:
        width = top - int(arrays.ages[-2]) if len(arrays.ages) > 1 else 1
        label = f"{top}+" if data.last_age_is_open else f"{top}-{top + width - 1}"
        frame["age"] = frame["age"].astype(object).where(frame["age"] < top, label)
    if len(arrays.years) == 1 and data.step > 1:
        frame["year"] = f"{data.years[0]}-{data.years[0] + data.step - 1}"
    return frame
