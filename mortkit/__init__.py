"""mortkit: a course in mortality forecasting, and the package that it runs on."""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from mortkit.checking import check_data
from mortkit.cohort import Cohort
from mortkit.decomposition import decompose
from mortkit.errors import DataError, DataWarning
from mortkit.exporting import export
from mortkit.forecast import Forecast
from mortkit.lifetable import LifeTable
from mortkit.models import (
    AgePeriodCohort,
    Bootstrap,
    CairnsBlakeDowd,
    Calibrated,
    Combination,
    HyndmanUllah,
    LeeCarter,
    LiLee,
    Naive,
    PoissonLeeCarter,
    ProductRatio,
    RecentTrend,
    RenshawHaberman,
    compare_fits,
    method,
)
from mortkit.models.bayesian import (
    BayesianLeeCarter,
    BayesianLifeExpectancy,
    GapModel,
    WorldPosterior,
    double_logistic,
    project_at_pace,
)
from mortkit.mortality import Mortality
from mortkit.mortality.shocks import shock_years
from mortkit.smoothing import extend_kannisto, smooth_lasso, smooth_spline, smooth_surface, ungroup
from mortkit.sources import (
    WPP,
    Layout,
    available,
    example,
    example_countries,
    example_life_expectancy,
    examples,
    fetch,
    load,
    populations,
    read,
    read_all,
)
from mortkit.validation import (
    BestGroup,
    Validation,
    holdout,
    rank_by_disparity,
    rolling_validation,
    search_groups,
    suitability,
)

if TYPE_CHECKING:
    import mortkit.explorers as explorers
    import mortkit.papers as papers
    import mortkit.plots as plots

__version__ = "0.1.0"

__all__ = [
    "WPP",
    "AgePeriodCohort",
    "BayesianLeeCarter",
    "BayesianLifeExpectancy",
    "BestGroup",
    "Bootstrap",
    "CairnsBlakeDowd",
    "Calibrated",
    "Cohort",
    "Combination",
    "DataError",
    "DataWarning",
    "Forecast",
    "GapModel",
    "HyndmanUllah",
    "Layout",
    "LeeCarter",
    "LiLee",
    "LifeTable",
    "Mortality",
    "Naive",
    "PoissonLeeCarter",
    "ProductRatio",
    "RecentTrend",
    "RenshawHaberman",
    "Validation",
    "WorldPosterior",
    "available",
    "check_data",
    "compare_fits",
    "decompose",
    "double_logistic",
    "example",
    "example_countries",
    "example_life_expectancy",
    "examples",
    "explorers",
    "export",
    "extend_kannisto",
    "fetch",
    "holdout",
    "load",
    "method",
    "papers",
    "plots",
    "populations",
    "project_at_pace",
    "rank_by_disparity",
    "read",
    "read_all",
    "rolling_validation",
    "search_groups",
    "shock_years",
    "smooth_lasso",
    "smooth_spline",
    "smooth_surface",
    "suitability",
    "ungroup",
]


def __getattr__(name: str) -> ModuleType:
    # These bring matplotlib, ipywidgets and joblib, which would double the time to import.
    if name in ("explorers", "papers", "plots"):
        return importlib.import_module(f"mortkit.{name}")
    raise AttributeError(f"module 'mortkit' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
