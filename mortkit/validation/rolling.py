"""Many windows: a forecast from every jump-off year (Duerst, Schöley and Bohk-Ewald 2023).

Lesson 12 teaches it. For each jump-off T, fit to T - base + 1..T, and score T + 1..T + horizon.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Literal

from mortkit._support.cache import disk_cached_if_slow
from mortkit._support.levels import Levels, level_or_levels
from mortkit._support.parallel import run_all
from mortkit.errors import DataError, require_choice, require_whole, spans
from mortkit.lifetable import DisparityFormula
from mortkit.models import Model
from mortkit.models.base import depends_on_options_alone
from mortkit.models.group import Populations, is_coherent
from mortkit.models.windows import Window
from mortkit.mortality import Mortality, describe_years
from mortkit.notes import Advice, Note, Option, Statement
from mortkit.sources.names import subregion_of
from mortkit.validation.outcomes import (
    Models,
    Outcome,
    name_models,
    populations_to_test,
    run_windows,
)
from mortkit.validation.result import Validation
from mortkit.validation.scoring import Scoring, listed_levels

Grouping = Literal["all", "population", "sex", "region"]

_WINDOWS_PER_TASK = 24


@level_or_levels
def rolling_validation(
    models: Models,
    data: Populations,
    base: int = 30,
    horizon: int = 20,
    *,
    step: int = 1,
    expanding: bool = False,
    jump_offs: int | Iterable[int] | None = None,
    partial: bool = False,
    levels: Levels = (),
    paths: int = 500,
    age: int | None = None,
    formula: DisparityFormula = "interpolated",
    groups: Grouping = "all",
    regions: Mapping[str, str] | None = None,
    jobs: int | None = None,
) -> Validation:
    """Fit to `base` years, forecast the next `horizon`, score that, and move on by `step` years.

    A model sees its own window alone, so smoothing and tuning must be options of the model. A
    window that fails, or that has a year without data, is recorded in `failures`. Years left out
    by `without_years` are bridged and not scored.

    Args:
        models, data, age, formula: as in `holdout`.
        expanding: keep the first year, so that `base` is the length of the first window only.
        jump_offs: use these last fitted years, where a population has a whole window for them.
        partial: also use the late jump-offs that have fewer than `horizon` years after them.
        levels: also score intervals at these per cents, as in (80, 95), from so many `paths`.
            A window's paths are those of forecast(seed=jump_off), and at most 1,000,000.
        groups: a coherent model is fitted to "all" the populations that have the window, or to
            those of each "population" (its sexes), "sex" or "region".
        regions: each population's region by name; by default the UN's subregions.
        jobs: processes, or -1 for all cores. The results are the same for any number. None
            follows `joblib.parallel_config`, through which a Dask cluster can do the work.

    >>> import mortkit as mk
    >>> usa = mk.example("usa", sex="female").select(years=(1933, 2019), open_age=100)
    >>> scores = rolling_validation("LM", usa).select(horizon=20).summary()
    >>> scores.loc[("LM", "life_expectancy"), ["MPE", "MAPE", "windows"]].round(1).tolist()
    [1.1, 1.1, 38.0]
    """
    base, horizon = require_whole("base", base), require_whole("horizon", horizon)
    step = require_whole("step", step)
    require_choice("groups", groups, ("all", "population", "sex", "region"))
    named, populations = name_models(models), populations_to_test(data)
    scoring = Scoring(age, formula, listed_levels(levels), paths)
    regions = {
        each.name: (regions or {}).get(each.name) or subregion_of(each.name) for each in populations
    }

    wanted = None
    if jump_offs is not None:
        listed = jump_offs if isinstance(jump_offs, Iterable) else [jump_offs]
        wanted = {require_whole("jump_offs", year, 0) for year in listed}
    # Steps count from one year for all, so that populations meet in the same windows.
    anchor = min(int(each.arrays.years[0]) + base for each in populations)

    def is_wanted(window: Window) -> bool:
        if wanted is not None:
            return window.jump_off in wanted
        return (window.jump_off + window.data.step - anchor) % step < window.data.step

    def group_of(window: Window) -> tuple[str, int]:
        name, sex = window.data.name, window.data.sex
        shared = {"all": "", "population": name, "sex": sex, "region": regions[name]}
        return shared[groups], window.jump_off

    def too_short(each: Mortality) -> Note:
        partial_helps = any(map(is_wanted, _every_window(each, base, horizon, expanding, True)))
        return _too_short(each, base, horizon, wanted, partial_helps)

    found = [
        list(filter(is_wanted, _every_window(each, base, horizon, expanding, partial)))
        for each in populations
    ]
    windows = [window for each in found for window in each]
    unusable = [each for each, own in zip(populations, found, strict=True) if not own]
    if not windows:
        raise DataError(too_short(unusable[0]))

    tasks, skipped = [], []
    gaps = [_gap_in(window) for window in windows]
    usable = [window for window, gap in zip(windows, gaps, strict=True) if not gap]
    for name, model in named.items():
        skipped += [
            Outcome.of(name, w, failure=gap) for w, gap in zip(windows, gaps, strict=True) if gap
        ]
        batches = _batches(usable, group_of if is_coherent(model) else id)
        tasks += [(name, model, batch, scoring) for batch in batches]
    done = run_all(_run_batch, tasks, jobs, "Validating")
    notes = [too_short(each) for each in unusable]
    outcomes = [outcome for batch in done for outcome in batch] + skipped
    return Validation(outcomes, populations, regions, notes, scoring)


def _every_window(
    data: Mortality, base: int, horizon: int, expanding: bool, partial: bool
) -> list[Window]:
    years = data.arrays.years.tolist()
    fitted, tested = -(-base // data.step), -(-horizon // data.step)
    return [
        Window(data, years[0 if expanding else last + 1 - fitted], years[last], tested * data.step)
        for last in range(fitted - 1, len(years) - (1 if partial else tested))
    ]


def _gap_in(window: Window) -> str:
    years = window.data.arrays.years
    inside = (years >= window.first_year) & (years <= window.jump_off + window.horizon)
    # Years that were left out on purpose are bridged, unless the forecast is to start from one.
    unusable = window.data.arrays.lacks_data | (
        ~window.data.arrays.has_data & (years == window.jump_off)
    )
    missing = years[inside & unusable]
    return f"Skipped: no data for {spans(missing, window.data.step)}." if missing.size else ""


def _too_short(
    data: Mortality, base: int, horizon: int, wanted: set[int] | None, partial_helps: bool
) -> Note:
    at = [] if wanted is None else [f"at jump_offs {spans(wanted)}"]
    advice = Advice("Lower them" if wanted is None else "Lower them, or choose other jump-offs")
    if partial_helps:
        advice = Advice("Lower them, or allow shorter horizons with", Option(partial=True))
    return Note(
        "few years",
        Statement(
            f"{data.label} covers {describe_years(data)}, which holds no window of",
            Option(base=base),
            "and",
            Option(horizon=horizon),
            *at,
        ),
        advice,
        label=data.label,
    )


def _batches(windows: list[Window], key: Callable[[Window], object]) -> list[list[list[Window]]]:
    """Tasks, each a list of groups to fit. Windows with the same `key` are one group."""
    groups: dict[object, list[Window]] = {}
    for window in windows:
        groups.setdefault(key(window), []).append(window)
    batches: list[list[list[Window]]] = []
    room = 0
    for group in groups.values():
        if room <= 0:
            batches.append([])
            room = _WINDOWS_PER_TASK
        first = max(window.first_year for window in group)  # expanding windows may start apart
        batches[-1].append([replace(window, first_year=first) for window in group])
        room -= len(group)
    return batches


def _run_batch(
    name: str, model: Model, groups: list[list[Window]], scoring: Scoring
) -> list[Outcome]:
    # A student's code may have changed under the same name, so it is never taken from the cache.
    if depends_on_options_alone(model):
        return disk_cached_if_slow(_run_groups, name, model, groups, scoring)
    return _run_groups(name, model, groups, scoring)


def _run_groups(
    name: str, model: Model, groups: list[list[Window]], scoring: Scoring
) -> list[Outcome]:
    return [outcome for group in groups for outcome in run_windows(name, model, group, scoring)]
