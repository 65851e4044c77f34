"""Which of the tables holds what, and what numbers can say of themselves where words do not."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mortkit.errors import DataError
from mortkit.notes import Advice, Call, Code, Excerpt, Note, Option, Part
from mortkit.sources.files.hints import PAIR
from mortkit.sources.files.table import Kind, Table
from mortkit.sources.names import code_of, simplified

FRACTIONS = ("rates", "probabilities")
# Each kind as users write it.
WRITTEN = {
    "deaths": "deaths",
    "exposures": "exposures",
    "population": "1 January",
    "december": "31 December",
    "rates": "rates",
    "probabilities": "probabilities",
    "survivors": "survivors",
}
_TOPS: tuple[Kind, ...] = ("deaths", "rates", "probabilities", "survivors")
_BOTTOMS: tuple[Kind, ...] = ("exposures", "population")
_CALL = Code('mk.read("Deaths_1x1.txt", "Exposures_1x1.txt")')
_TITLES = '"Deaths", "Exposure to risk", "Population size" or "Death rates"'


def assign_roles(tables: Sequence[Table], notes: list[Note]) -> dict[Kind, Table]:
    """The tables by what they hold, if they can make death rates."""
    _require_one_population(tables)
    tables = [_as_january(table, notes) for table in tables]
    roles = {table.kind or _infer(table, tables, notes): table for table in tables}
    bottom = [kind for kind in _BOTTOMS if kind in roles][:1]
    top = [kind for kind in _TOPS if kind in roles and (bottom or kind != "deaths")][:1]
    # One file may hold more than is needed, but a second must have been given for a reason.
    is_used = len({table.origin for table in tables}) == 1 or bool(bottom)
    if top and len(roles) == len(tables) and (is_used or len(tables) > 2):
        if top == ["deaths"] and "rates" in roles:
            _compare(roles, notes)
        return {kind: roles[kind] for kind in top + bottom}
    raise _no_rates(tables, roles)


def _require_one_population(tables: Sequence[Table]) -> None:
    names = {code_of(table.name) or simplified(table.name) for table in tables if table.name}
    if len(names) > 1:
        listed = " and ".join(f"{table.origin} is for {table.name}" for table in tables)
        raise DataError(f"{listed}.", Advice("Give two files of one population"), kind="data")


def _no_rates(tables: Sequence[Table], roles: dict[Kind, Table]) -> DataError:
    """The error for tables that cannot make death rates between them."""
    if len(tables) == 1:
        absent = "exposures or 1 January populations" if "deaths" in roles else "deaths"
        return DataError(
            f"{tables[0].origin} holds {next(iter(roles))} alone, and a rate "
            "is deaths over exposure.",
            Advice(f"Add a file of {absent}, as in", _CALL),
            _other_columns(tables[0], absent),
            Excerpt(tables[0].seen),
            kind="half a pair",
        )
    held = " and ".join(roles) if len(roles) > 1 else f"the same thing, {next(iter(roles))}"
    return DataError(
        f"{tables[0].origin} and {tables[1].origin} hold {held}.",
        Advice("Give deaths with exposures, as in", _CALL, ", or a file of rates by itself"),
        kind="data",
    )


def _as_january(table: Table, notes: list[Note]) -> Table:
    if table.kind != "december":
        return table
    notes.append(
        Note(
            "reading", f"each 31 December in {table.origin} stands for the 1 January that follows."
        )
    )
    values = {sex: each.set_axis(each.columns + 1, axis=1) for sex, each in table.values.items()}
    lengths = {year + 1: length for year, length in table.lengths.items()}
    return replace(table, kind="population", values=values, lengths=lengths)


def _compare(roles: dict[Kind, Table], notes: list[Note]) -> None:
    """Say so if the rates beside the counts are not merely their rounded ratio."""
    if "exposures" not in roles:
        return
    deaths, exposures = roles["deaths"].values, roles["exposures"].values
    for sex, rates in roles["rates"].values.items():
        if sex in deaths and sex in exposures:
            ratio = deaths[sex] / exposures[sex].where(exposures[sex] > 0)
            if ((rates - ratio).abs() > 0.01 * ratio + 5e-5).any(axis=None):
                notes.append(
                    Note(
                        "reading",
                        f"the rates in {roles['rates'].origin} are not its deaths over its "
                        "exposures, which were used.",
                        Advice("If they are per 1,000 or the like, say so"),
                        _leaving_out(roles["deaths"]),
                    )
                )
                return


def _leaving_out(deaths: Table) -> Advice:
    if not deaths.headings:
        return Advice("To use the rates, read them alone")
    ignored = Option(columns=dict.fromkeys(deaths.headings, "ignore"))
    return Advice("To use the rates, add", ignored, ", or leave the deaths out of your layout")


def _infer(table: Table, tables: Sequence[Table], notes: list[Note]) -> Kind:
    """What an untitled table holds, judged by the size of its numbers."""
    others = [other for other in tables if other is not table]
    kind: Kind
    if _looks_like_rates(table):
        kind, reason = "rates", "its numbers are small fractions"
    elif not others:
        raise DataError(
            f"{table.origin} has no title, and holds counts, not rates.",
            Advice("Give deaths and exposures together, as in", _CALL),
            kind="half a pair",
        )
    elif others[0].kind != "deaths" and _size(table) < _size(others[0]) / 3:
        kind, reason = "deaths", "its numbers are the smaller"
    elif _size(table) > 3 * _size(others[0]) and not _looks_like_rates(others[0]):
        # Counts on 1 January run one year past the deaths.
        is_longer = max(table.lengths) == max(others[0].lengths) + 1
        kind = "population" if is_longer else "exposures"
        reason = "its numbers are the larger" + (" and run a year longer" if is_longer else "")
    else:
        raise DataError(
            f"{table.origin} has no title, and its numbers do not show what it holds.",
            Advice("Add", Code("holds="), f"or a first line that says {_TITLES}"),
            kind="file",
        )
    notes.append(
        Note(
            "reading",
            f"{table.origin} has no title and was read as {kind}, because {reason}.",
            Advice("To settle it, add", Code("holds="), f"or a first line that says {_TITLES}"),
        )
    )
    return kind


def _known(table: Table) -> np.ndarray:
    values = next(iter(table.values.values())).to_numpy()
    return values[values > 0]


def _size(table: Table) -> float:
    known = _known(table)
    return float(known.mean()) if known.size else 0


def _looks_like_rates(table: Table) -> bool:
    known = _known(table)
    return bool(known.size and np.median(known) < 0.9)


def _other_columns(table: Table, absent: str) -> Part:
    hint = Code(f'columns={{"its heading": "{absent.split()[0]}"}}')
    advice = Advice("If one of its other columns has them, add", hint)
    return advice if table.has_unused_columns else ""


def choices(records: pd.DataFrame) -> Note:
    """The hints that these numbers allow. Counts, unlike fractions, need a second table."""
    if records.value.median() < 0.9:
        other = 'for central death rates, or "probabilities" for those of dying'
        return Note("file", Advice("Add", Option(holds="rates"), other))
    hints: list[str | Call]
    if by_age_pattern(records) == "population":
        hints = [Option(holds="exposures"), ', or "1 January" or "31 December" for a count then']
    else:
        hints = [Code("holds="), 'with "deaths", "exposures", "1 January", or "rates" and per=']
    pair = "; for two files or sheets, name both in order, as in"
    return Note("half a pair", Advice("Add", *hints, pair, PAIR))


def by_age_pattern(records: pd.DataFrame) -> Kind | None:
    """Whether counts are of deaths or of people: many are young, but few die young."""
    young, old = (records.value[records.age.between(*ages)].mean() for ages in ((5, 29), (65, 84)))
    return "population" if young > 0.4 * old else "deaths" if young < 0.4 * old else None


def ends_in_certain_death(records: pd.DataFrame) -> bool:
    """Whether every schedule stays below 1 until it ends there, as only probabilities do."""
    known = records.dropna(subset="value").sort_values("age")
    last = known.groupby(["name", "sex", "year"]).value.last()
    is_one = np.isclose(last, 1, atol=1e-4).all() and known.value.max() < 1.0001
    return bool(len(known) > 5 * len(last) and is_one and known.value.median() < 0.9)


def people_are_exposures(records: pd.DataFrame) -> bool:
    """Whether the rates beside them are the deaths over these people, in some unit."""
    cells = ["name", "sex", "year", "age"]
    table = records.pivot_table("value", cells, "kind").reindex(
        columns=["deaths", "people", "rates"]
    )
    table = table[(table > 0).all(axis=1)]
    units = np.log10(table.rates * table.people / table.deaths)
    return len(table) > 0 and bool(abs(units - units.median().round()).median() < 1e-3)
