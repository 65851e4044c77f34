"""Bringing years whose open age groups differ to one."""

import numpy as np
import pandas as pd

from mortkit.errors import spans
from mortkit.lifetable import LifeTable
from mortkit.notes import Advice, Call, Code, Note
from mortkit.sources.files.labels import OPEN, UNSTATED
from mortkit.sources.files.table import Kind

SCHEDULE = ["sex", "year", "old_borders"]


def with_one_open_age(
    records: pd.DataFrame, kind: Kind, origin: str, notes: list[Note]
) -> pd.DataFrame:
    """Pool every year from the lowest open age, unless only odd years have it."""
    is_open = records.last_age == OPEN
    if records.age[is_open].min() == records.age.max():
        return records
    tops = {key: top for key, each in records.groupby(SCHEDULE) if (top := _top(each)) is not None}
    if not tops:
        return records[~is_open]
    starts = pd.Series({key: int(top.age.iloc[-1]) for key, top in tops.items()})
    by_year = starts.groupby(level=1).min()
    beside = pd.concat([by_year.shift(1), by_year.shift(-1)], axis=1).min(axis=1)
    is_odd = (by_year < beside) & (len(by_year) > 2) & (kind != "probabilities")
    start = int(by_year[~is_odd].min())
    odd = [key for key in tops if starts[key] < start]
    pooled = {key: _pooled(top, start, kind) for key, top in tops.items() if key not in odd}
    for key in odd:
        near = sorted(pooled, key=lambda other: (other[0] != key[0], abs(other[1] - key[1])))
        pooled[key] = _shared_out(tops[key], pooled[near[0]], kind)
    if odd:
        notes.append(
            Note(
                "reading",
                f"the open age group of {origin} starts at {spans(starts[odd])} in "
                f"{spans(key[1] for key in odd)}, so its older ages are estimates, which keep "
                "the group's total.",
                Advice(Call("select", open_age=starts.min()), "has none"),
            )
        )
    if starts.max() > start:
        notes.append(
            Note(
                "reading",
                f"the open age group of {origin} starts at {spans(starts[starts >= start])} in "
                f"different years, so all were pooled from {start}.",
                Advice(
                    "To keep older ages, leave out the years that lack them, with", Code("years=")
                ),
            )
        )
    others = records[~is_open & (records.age < start)]
    others = others[~pd.MultiIndex.from_frame(others[SCHEDULE]).isin(list(tops))]
    return pd.concat([others, *pooled.values()], ignore_index=True)


def _pooled(top: pd.DataFrame, start: int, kind: Kind) -> pd.DataFrame:
    value = _pool(top[top.age >= start], start, kind)
    return pd.concat([top[top.age < start], top.iloc[[-1]].assign(age=start, value=value)])


def _shared_out(top: pd.DataFrame, model: pd.DataFrame, kind: Kind) -> pd.DataFrame:
    """Split an open group as the `model` year is split. Rates stay level, which keeps e(x)."""
    last = top.iloc[-1]
    older = model[model.age >= last.age]
    shares = 1 if kind == "rates" else older.value / (older.value.sum(skipna=False) or np.nan)
    older = older.assign(**{name: last[name] for name in SCHEDULE}, value=last.value * shares)
    return pd.concat([top.iloc[:-1], older])


def _top(schedule: pd.DataFrame) -> pd.DataFrame | None:
    """One year's ages up to and including its open group, or None if that has no number."""
    is_open = schedule.last_age == OPEN
    closed = schedule[~is_open].sort_values("age")
    known, opens = closed[closed.value.notna()], schedule[is_open].dropna(subset="value")
    if opens.empty or known.empty:
        return None
    end = max(known.age.iloc[-1], known.last_age.iloc[-1]) + 1
    opens = opens.assign(age=opens.age.replace(UNSTATED, end)).sort_values("age")
    # Of "85+" and "95+" in one year, the first is a subtotal if the ages between them are there.
    reached = opens[opens.age <= end]
    top = reached.iloc[[-1]] if len(reached) else opens.iloc[[0]]
    return pd.concat([closed[closed.age < top.age.iloc[0]], top])


def _pool(top: pd.DataFrame, start: int, kind: Kind) -> float:
    ages, values = top.age.to_numpy(), top.value.to_numpy()
    ends = np.maximum(ages, top.last_age.to_numpy())[:-1] + 1
    has_gap = (ends != ages[1:])[top.last_age.to_numpy()[:-1] != UNSTATED].any()
    if ages[0] != start or has_gap or np.isnan(values).any():
        return np.nan
    if len(values) == 1 or kind not in ("rates", "probabilities"):
        return float(values.sum())
    if kind == "probabilities":
        return 1
    return float(1 / LifeTable(values, ages).ex[0]) if values[-1] > 0 else np.nan
