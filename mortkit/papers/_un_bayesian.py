"""The Bayesian model of life expectancy against the UN's own projection, and against the past."""

from dataclasses import replace

import pandas as pd

from mortkit.models.bayesian import BayesianLifeExpectancy, GapModel
from mortkit.models.bayesian.gap import GapFit
from mortkit.models.bayesian.hierarchical import BayesianFit
from mortkit.models.bayesian.projection import Projection
from mortkit.papers._duerst2023.un import _edition, _open_2019
from mortkit.papers._tables import Study

# The countries that bayesLife marks as having HIV epidemics for WPP 2019.
_EPIDEMIC = (
    *("Botswana", "Cameroon", "Central African Republic", "Congo", "Cote d'Ivoire"),
    *("Equatorial Guinea", "Eswatini", "Gabon", "Guinea-Bissau", "Kenya", "Lesotho", "Malawi"),
    *("Mozambique", "Namibia", "Rwanda", "South Africa", "Uganda", "United Republic of Tanzania"),
    *("Togo", "Zambia", "Zimbabwe"),
)
_FIRST_PERIOD, _EDITION_ENDS = 1870, 2020
_QUANTILES = {"median": 0.5, "lower80": 0.1, "upper80": 0.9, "lower95": 0.025, "upper95": 0.975}
_SEXES = ("female", "male")
_PATHS = 4000
MODEL = BayesianLifeExpectancy(warmup=1000, iterations=2000, exclude=_EPIDEMIC, priors="wpp2019")

Tables = dict[tuple[str, str], pd.DataFrame]


def load(_: str = "") -> Tables:
    """WPP 2019's life expectancies, by sex and series."""
    un = _open_2019()
    kinds = ("history", *_QUANTILES)
    return {(sex, kind): un.life_expectancy(sex, kind) for sex in _SEXES for kind in kinds}  # type: ignore[arg-type]


def fit_until(tables: Tables, year: int) -> tuple[BayesianFit, GapFit]:
    """Both models, fitted to the periods that end by `year`."""
    female, male = (tables[sex, "history"].loc[_FIRST_PERIOD : year - 5] for sex in _SEXES)
    # The UN's table for f rests on recent years, which a test on the past must not see.
    model = replace(MODEL, error_scale="fixed") if year >= _EDITION_ENDS else MODEL
    return model.fit(female), GapModel().fit(female.loc[1950:], male.loc[1950:])


def _project(tables: Tables, year: int, horizon: int) -> dict[str, Projection]:
    fit, gap = fit_until(tables, year)
    female = fit.forecast(horizon, paths=_PATHS)
    return {"female": female, "male": gap.forecast(female)}


def _lines(projection: Projection, sex: str) -> pd.DataFrame:
    columns = {name: projection.quantile(share).unstack() for name, share in _QUANTILES.items()}
    lines = pd.DataFrame(columns).reset_index()
    lines.insert(1, "sex", sex)
    lines.insert(2, "epidemic", lines["country"].isin(_EPIDEMIC))
    return lines


def _look_up(table: pd.DataFrame, lines: pd.DataFrame) -> list[float]:
    return [table[name][year] for name, year in zip(lines["country"], lines["year"], strict=True)]


def _agreement(_: str, tables: Tables) -> pd.DataFrame:
    """Our quantiles, and their distance from the UN's."""
    parts = []
    for sex, projection in _project(tables, 2020, 80).items():
        lines = _lines(projection, sex).query("year in (2050, 2095)").copy()
        un = pd.DataFrame({kind: _look_up(tables[sex, kind], lines) for kind in _QUANTILES})
        un.index = lines.index
        lines["difference"] = lines["median"] - un["median"]
        for level in (80, 95):
            ours, theirs = (each[f"upper{level}"] - each[f"lower{level}"] for each in (lines, un))
            lines[f"width_ratio{level}"] = ours / theirs
        parts.append(lines)
    return pd.concat(parts, ignore_index=True)


def _coverage(_: str, tables: Tables) -> pd.DataFrame:
    parts = []
    for sex, projection in _project(tables, 1995, 25).items():
        lines = _lines(projection, sex)
        observed = pd.Series(_look_up(tables[sex, "history"], lines))
        lines["error"] = lines["median"] - observed
        for level in (80, 95):
            lines[f"inside{level}"] = observed.between(
                lines[f"lower{level}"], lines[f"upper{level}"]
            )
        parts.append(lines)
    return pd.concat(parts, ignore_index=True)


STUDIES = tuple(
    Study(name, description, {"world": ["world"]}, load, compute, "wpp2019", _edition)
    for name, description, compute in (
        (
            "un-agreement",
            "The Bayesian model's e0 in 2050-55 and 2095-2100: our median minus the UN's, and "
            "the width of our intervals over theirs",
            _agreement,
        ),
        (
            "un-coverage",
            "The Bayesian model fitted up to 1995: its errors in 1995-2020, and whether its "
            "intervals held",
            _coverage,
        ),
    )
)
