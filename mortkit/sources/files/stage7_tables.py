"""Stage 7: from one population's records to tables of ages by years."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np
import pandas as pd

from mortkit.errors import DataError, counted, spans
from mortkit.lifetable import LifeTable, Sex
from mortkit.mortality.grid import advice_on_scale
from mortkit.sources.files.stage6_records import Records
from mortkit.sources.files.table import Kind, Table
from mortkit.sources.files.words import OPEN, UNSTATED, key

_SCHEDULE = ["sex", "year", "old_borders"]
_LOWEST_BARE_OPEN_AGE = 85


def to_tables(
    records: pd.DataFrame, parts: Sequence[Records], origin: str, name: str
) -> list[Table]:
    """A table for each kind with any number. The column `part` points into `parts`."""
    groups = [(kind, each) for kind, each in records.groupby("kind") if each.value.notna().any()]
    if not groups:
        raise DataError(
            f"{origin} has no numbers{name and f' for {name}'}. If it has formulas, open and save "
            "it in a spreadsheet program, so that their results are stored."
        )
    return [_table(each, parts, origin, name, cast(Kind, kind)) for kind, each in groups]


def _table(
    records: pd.DataFrame, parts: Sequence[Records], origin: str, name: str, kind: Kind
) -> Table:
    used = [parts[at] for at in records.part.unique()]
    origin = used[0].sheet.origin if len(used) == 1 else origin
    notes = [note for part in used for note in part.notes]
    if kind == "probabilities":  # a last q that was computed as 1 may be a little above
        records = records.assign(value=records.value.mask(records.value.between(1, 1.0001), 1))
    _check_values(records, parts, kind)
    records = _without_repeats(records, parts, origin, notes)
    lengths = _lengths(records, origin)
    is_marked_open = bool((records.last_age == OPEN).any())
    if is_marked_open:
        records = _with_one_open_age(records, kind, origin, notes)
    _check_age_groups(records, parts, notes)
    _note_absent_rows(records, origin, notes)
    top = records.loc[records.age.idxmax()]

    def surfaces(rows: pd.DataFrame) -> dict[Sex | None, pd.DataFrame]:
        return {
            cast(Sex, sex) or None: each.pivot(index="age", columns="year", values="value").reindex(
                np.unique(records.age)
            )
            for sex, each in rows.groupby("sex")
            if each.value.notna().any()
        }

    return Table(
        origin=origin,
        kind=kind,
        values=surfaces(records[records.old_borders == 0]),
        lengths=lengths,
        last_age_is_open=is_marked_open
        or bool(
            top.last_age == UNSTATED
            and top.age >= _LOWEST_BARE_OPEN_AGE
            and not _is_our_export(used[0])
        ),
        can_be_pooled_to=is_marked_open,
        periods_are_stated=bool((records.last_year != UNSTATED).any()),
        before_border_change=surfaces(records[records.old_borders == 1]),
        name=name,
        provider=used[0].provider,
        released=used[0].released,
        notes=tuple(notes),
    )


def _is_our_export(part: Records) -> bool:
    """`mk.export` marks every open group, so in its files a bare last age was cut."""
    is_file = part.sheet.is_text or part.sheet.name
    return bool(is_file) and part.layout.header[:5] == ["population", "sex", "year", "age", "rate"]


def _place(record: Any, parts: Sequence[Records]) -> str:
    return parts[record.part].sheet.place(record.row)


def _check_values(records: pd.DataFrame, parts: Sequence[Records], kind: Kind) -> None:
    remedy = "Correct it, or leave the cell empty if it is missing."
    checks = [(records.value < 0, f"is negative. {remedy}")]
    if kind == "probabilities" and (records.value > 1).any():
        ages = records.age.to_numpy()
        width = np.median(np.diff(np.unique(ages))) if np.ptp(ages) else 1
        advice = advice_on_scale(records.value.to_numpy() / width, ages)
        checks.append((records.value > 1, f"is above 1. {advice}"))
    if kind != "population":
        checks.append((records.old_borders == 1, "is marked as before a change of borders."))
    for is_bad, fault in checks:
        if is_bad.any():
            bad = records[is_bad].iloc[0]
            raise DataError(
                f"{_place(bad, parts)}: {bad.value:g}, in {kind} of {bad.year}, {fault}"
            )


def _without_repeats(
    records: pd.DataFrame, parts: Sequence[Records], origin: str, notes: list[str]
) -> pd.DataFrame:
    cell = [*_SCHEDULE, "age", "last_age"]
    distinct = records.drop_duplicates([*cell, "value"])
    if (again := distinct.duplicated(cell)).any():
        second = distinct[again].iloc[0]
        first = distinct[(distinct[cell] == second[cell]).all(axis=1)].iloc[0]
        raise DataError(
            f"{_place(second, parts)} gives {second.kind} at age {second.age} in {second.year} "
            f"again, with another value than {_place(first, parts)}. "
            + _remedy_for_repeat(first, second, parts)
        )
    if repeats := len(records) - len(distinct):
        notes.append(f"{origin} repeats {counted(repeats, 'cell')} exactly; each was counted once.")
    return distinct


def _remedy_for_repeat(first: Any, second: Any, parts: Sequence[Records]) -> str:
    if first.part != second.part:
        return f"Choose one, as in sheet={parts[first.part].sheet.name!r}."
    part = parts[first.part]
    if first.row == second.row:
        return 'Two columns hold the same thing: drop one, as in columns={"its heading": "ignore"}.'
    rows = part.sheet.rows[first.row], part.sheet.rows[second.row]
    for heading, one, other in zip(part.layout.header, *rows, strict=False):
        if heading != "" and one != other and key(one)[:1].isalpha():
            return (
                f"The two differ in {heading!r}. If that tells populations apart, add "
                f'columns={{"{heading}": "name"}} (or "sex"); otherwise keep the rows of one value.'
            )
    return "Delete one of the two."


def _lengths(records: pd.DataFrame, origin: str) -> dict[int, int]:
    periods = records[["year", "last_year"]].drop_duplicates().sort_values("year")
    if periods.year.duplicated().any():
        raise DataError(
            f"The periods of {origin} overlap in {spans(periods.year[periods.year.duplicated()])}. "
            "Delete those that sum up others."
        )
    first, last = periods.to_numpy().T
    # The UN writes 1950-1955 and 1955-1960, from the middle of one year to that of another.
    shares_ends = len(first) > 1 and (last[:-1] == first[1:]).all()
    lengths = np.where(last == UNSTATED, 1, last - first + (not shares_ends))
    return dict(zip(first.tolist(), lengths.tolist(), strict=True))


def _with_one_open_age(
    records: pd.DataFrame, kind: Kind, origin: str, notes: list[str]
) -> pd.DataFrame:
    """Where the open group starts at different ages, pool every year from the lowest of them."""
    is_open = records.last_age == OPEN
    lowest = records.age[is_open].min()
    if lowest == records.age.max():
        return records
    tops = {labels: _top(each) for labels, each in records.groupby(_SCHEDULE)}
    starts = {int(top.age.iloc[-1]) for top in tops.values() if top is not None}
    if not starts:
        return records[~is_open]
    start = min(starts)
    pooled = [
        top.iloc[[-1]].assign(age=start, value=_pool(top[top.age >= start], start, kind))
        for top in tops.values()
        if top is not None
    ]
    if len(starts) > 1:
        notes.append(
            f"the open age group of {origin} starts at {spans(starts)} in different years, so "
            f"all were pooled from {start}. To keep older ages, delete the years that lack them."
        )
    return pd.concat([records[~is_open & (records.age < start)], *pooled], ignore_index=True)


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


def _check_age_groups(records: pd.DataFrame, parts: Sequence[Records], notes: list[str]) -> None:
    """Each group must end where the next begins, or life tables would take the wrong widths."""
    groups = records.drop_duplicates(["age", "last_age"]).sort_values("age")
    ages, last = groups.age.to_numpy(), groups.last_age.to_numpy()[:-1]
    widths = np.diff(ages)
    is_bare = last == UNSTATED
    narrows = np.append(widths[1:] < widths[:-1], False)[: len(widths)] & is_bare
    among_singles = np.append(widths[1:] == 1, False)[: len(widths)]
    is_range = (groups.last_age.between(0, OPEN - 1) & (groups.last_age > groups.age)).to_numpy()
    # As in our exports, ages may be lower bounds, with a range only to show where the last ends.
    ends_in_step = widths.size and groups.last_age.iloc[-1] + 1 == ages[-1] + widths[-1]
    among_ranges = is_range[: -1 if ends_in_step else None].any()
    wrong = np.where(is_bare, (widths > 1) & (among_singles | among_ranges), last + 1 != ages[1:])
    if (wrong := wrong | (widths == 0)).any():
        at = int(wrong.argmax())
        raise DataError(
            f"{_place(groups.iloc[at], parts)} has the age group from {ages[at]}, but the next "
            f"starts at {ages[at + 1]}. Age groups must adjoin, and be the same in every year: "
            "restore absent ages and delete subtotals."
        )
    if narrows.any():
        at = int(narrows.argmax())
        notes.append(
            f"{_place(groups.iloc[at], parts)}: age {ages[at]} was read as {ages[at]}-"
            f"{ages[at + 1] - 1}, wider than the next group. Check that no age is absent."
        )


def _note_absent_rows(records: pd.DataFrame, origin: str, notes: list[str]) -> None:
    ages = np.unique(records.age)
    schedules = records.groupby(_SCHEDULE)
    short = schedules.filter(lambda each: len(each) < len(ages) and each.value.notna().any())
    if len(short):
        _, first = next(iter(short.groupby(_SCHEDULE)))
        notes.append(
            f"{origin} lacks some ages in {spans(short.year)}, first "
            f"{spans(np.setdiff1d(ages, first.age))}; they were read as missing. Write 0 where "
            "nobody died, and check that the file was not cut short."
        )
