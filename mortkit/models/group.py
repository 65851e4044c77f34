"""Several populations: checking a group of them, and the fit to one."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mortkit._support.plotting import Axes, Figure, plots
from mortkit._support.summary import Summarised, rows_on
from mortkit._support.types import Array, Labels
from mortkit.errors import DataError, as_one_warning, counted, spans
from mortkit.forecast import DEFAULT_PATHS, DEFAULT_SEED, GroupForecast
from mortkit.forecast import own_stream as own_stream
from mortkit.models.base import Fit, keep_notes
from mortkit.models.failures import each_that_works, report
from mortkit.mortality import (
    Mortality,
    describe_ages,
    describe_years,
    rates_alone,
    require_mortality,
)
from mortkit.notes import Advice, Call, Code, ForEach, Note

Populations = Mortality | Iterable[Mortality] | Mapping[Any, Mortality]


class _LeftOutError(DataError, KeyError):
    __str__ = Exception.__str__  # a KeyError would put the message in quotes


class GroupFit(Summarised, Mapping[str, Fit]):
    """A mapping from each member's label to an ordinary fit; `common` is any fit that they share.

    `failures` has the error message of each population that was left out, and `notes` has
    what was said of all.
    """

    def __init__(
        self,
        model: object,
        members: Sequence[Mortality],
        fit_member: Callable[[int], Fit],
        common: Fit | None = None,
        notes: Sequence[Note] = (),
    ) -> None:
        self.notes = tuple(dict.fromkeys(notes))
        self.model = model
        self.common = common
        self.failures: dict[str, str] = {}
        self._places = {member.label: place for place, member in enumerate(members)}
        self._fit_member = fit_member
        self._fits: dict[str, Fit] = {}
        self._sharing = tuple(members) if is_coherent(model) else ()
        if common is not None:
            common.group = self._sharing

    def __getitem__(self, label: str) -> Fit:
        if label in self.failures:
            raise _LeftOutError(self.failures[label])
        if label not in self._places:
            raise KeyError(f"{label!r} is not in the group. Choose from {list(self._places)}.")
        if label not in self._fits:  # a search over groups needs one member of each
            others = self._places.keys() - {label} | self.failures.keys()
            own = [note for note in self.notes if note.label not in others]
            self._fits[label] = keep_notes(self._fit_member(self._places[label]), own)
            if isinstance(self._fits[label], Fit):
                self._fits[label].group = self._sharing
        return self._fits[label]

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

    @property
    def variance_explained(self) -> pd.Series:
        """For each member, the share of the variance of its log rates that its fit explains."""
        shares = {label: getattr(fit, "variance_explained", np.nan) for label, fit in self.items()}
        return pd.Series(shares, name="variance_explained").rename_axis("population")

    @as_one_warning()
    def forecast(
        self, horizon: int, *, seed: int = DEFAULT_SEED, paths: int = DEFAULT_PATHS
    ) -> GroupForecast:
        """Every member's forecast. Paths of the same number share their common shocks."""
        forecasts, failures = each_that_works(
            lambda fit: fit.forecast(horizon, seed=seed, paths=paths), self
        )
        report(failures, len(self))
        return GroupForecast(forecasts, self.failures | failures)

    def to_frame(self, table: str = "rates") -> pd.DataFrame:
        """The members' frames, one below another; see `Fit.to_frame`."""
        return pd.concat([fit.to_frame(table) for fit in self.values()], ignore_index=True)

    def plot(self, ax: Sequence[Axes] | None = None) -> Figure:
        """Draw the members' parameters over each other."""
        return plots().parameters(self, ax=ax)

    def _summary(self) -> tuple[str, dict[str, str]]:
        first = next(iter(self.values()))
        years = {spans(fit.years, fit.data.step) for fit in self.values()}
        ages = {describe_ages(fit.data) for fit in self.values()}
        facts = {"model": repr(self.model)}
        for name, texts in (("years", years), ("ages", ages)):
            facts[name] = texts.pop() if len(texts) == 1 else "each population's own"
        arrays = [fit.data.arrays for fit in self.values()]
        if (gaps := np.concatenate([each.years[~each.has_data] for each in arrays])).size:
            facts["years bridged"] = f"{spans(gaps, first.data.step)}: {first.bridge}"
        for label, share in self.variance_explained.items():
            facts[str(label)] = (
                "fitted" if np.isnan(share) else f"{share:.1%} of variance explained"
            )
        facts |= {label: f"failed: {why}" for label, why in self.failures.items()}
        if repaired := {note.label for note in self.notes if note.is_minor} & self.keys():
            facts["small repairs"] = (
                f"in {counted(len(repaired), 'population')}; see each one's fit"
            )
        facts |= rows_on([note for note in self.notes if not note.is_minor])
        return f"Fit: a group of {counted(len(self), 'population')}", facts


def is_coherent(model: object) -> bool:
    """A model says with `coherent = True` that its `fit` takes a list and returns a mapping."""
    return getattr(model, "coherent", False) is True


def list_populations(data: Populations) -> list[Mortality]:
    """One population or several, as a list in which results can tell them apart."""
    if isinstance(data, Mapping):
        data = data.values()
    several = isinstance(data, Iterable) and not isinstance(data, str | pd.DataFrame)
    populations: list[Mortality] = list(data) if several else [data]  # type: ignore[arg-type, list-item]
    if not populations:
        raise DataError(
            "There is no population.", Advice("Pass one", Code("mk.Mortality"), "or a list of them")
        )
    for population in populations:
        require_mortality(population, "Each place in the data")
    for names in (
        [each.label for each in populations],
        [f"{e.name}, {e.sex}" for e in populations],
    ):
        name, times = Counter(names).most_common(1)[0]
        if times > 1:
            raise DataError(
                f"{times} populations are called {name!r}, so their results would mix.",
                Advice("Give each its own", Code("name="), ", or take them one at a time"),
                kind="data",
            )
    return populations


def list_members(data: Populations, fewest: int = 2) -> list[Mortality]:
    """The members of a group, which must have the same years and ages."""
    members = list_populations(data)
    if len(members) < fewest:
        raise DataError(
            "A coherent model needs two populations or more.",
            Advice("Give it a list, as in", Code("fit([women, men])")),
            Advice("For one alone, use a model such as", Call("mk.LeeCarter")),
        )
    first = members[0]
    for other in members[1:]:
        if not (
            np.array_equal(other.arrays.years, first.arrays.years) and other.step == first.step
        ):
            raise DataError(
                f"{first.label} covers {describe_years(first)}, but {other.label} "
                f"{describe_years(other)}. A group needs the same years.",
                remedy_for_unequal(members),
                kind="data",
            )
        if (other.last_age_is_open != first.last_age_is_open) or not np.array_equal(
            other.arrays.ages, first.arrays.ages
        ):
            raise DataError(
                f"{first.label} has ages {describe_ages(first)}, but {other.label} "
                f"{describe_ages(other)}. A group needs the same ages.",
                remedy_for_unequal(members),
                kind="data",
            )
    return members


def group_average(members: Sequence[Mortality], rates: Array, kind: str) -> Mortality:
    """`rates` as a population that stands for the whole group."""
    sexes, name = {each.sex for each in members}, f"The group's {kind}"
    sex = sexes.pop() if len(sexes) == 1 else "total"
    return rates_alone(members[0], rates, name=name, label=name, source="", sex=sex)


def remedy_for_unequal(members: Sequence[Mortality]) -> Advice:
    """The call that cuts every member to what they all cover, if there is one."""
    years = _overlap([each.arrays.years for each in members])
    low, top = _overlap([each.arrays.ages for each in members])
    if years[0] > years[1] or low > top:
        return Advice("These have none in common: leave some members out")
    grids = {
        (
            each.step,
            (years[0] - each.arrays.years[0]) % each.step,
            *(a for a in each.arrays.ages if low <= a <= top),
        )
        for each in members
    }
    if len(grids) > 1:
        grouping = Code("each.group(ages=..., step=...)")
        return Advice("Their age groups or periods differ in width: use", grouping)
    shared: dict[str, Any] = {}
    if any((each.arrays.years[0], each.arrays.years[-1]) != years for each in members):
        shared["years"] = years
    if all(each.last_age_is_open for each in members):
        if any(each.ages[0] != low for each in members):
            shared["ages"] = low, None
        if any(each.ages[-1] != top for each in members):
            shared["open_age"] = top
    else:
        open_top = any(each.last_age_is_open and each.arrays.ages[-1] == top for each in members)
        shared["ages"] = low, top - open_top
    return Advice("Take what all have with", ForEach("select", **shared))


def _overlap(labels: list[Labels]) -> tuple[int, int]:
    return max(int(each[0]) for each in labels), min(int(each[-1]) for each in labels)
