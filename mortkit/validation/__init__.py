"""Testing forecasts against years that the models did not see. Read in this order:

holdout, rolling                 one window, and many (lessons 02 and 12)
outcomes, scoring                one model in one window; its errors and interval scores
result, regimes                  `Validation`; what mortality was doing in each window
suitability                      which method suits a population (lesson 12)
reference_group, best_group      the choice of a group (lesson 09)
"""

from mortkit.validation.best_group import BestGroup
from mortkit.validation.holdout import holdout
from mortkit.validation.reference_group import rank_by_disparity, search_groups
from mortkit.validation.result import Validation
from mortkit.validation.rolling import rolling_validation
from mortkit.validation.suitability import suitability

__all__ = [
    "BestGroup",
    "Validation",
    "holdout",
    "rank_by_disparity",
    "rolling_validation",
    "search_groups",
    "suitability",
]
