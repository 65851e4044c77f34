"""The UN's projections of life expectancy (lesson 11). Read in this order:

gains, paces                     the curve of gains; projecting along one curve
table, projection                life expectancies on the way in, and on the way out
hierarchical, world              the Bayesian model; what its countries share
priors, likelihood               its two halves
sampler, diagnostics             drawing from the posterior, and checking the draws
gap, rates                       from women to men, and from e0 to death rates
"""

from mortkit.models.bayesian.gains import double_logistic
from mortkit.models.bayesian.gap import GapModel
from mortkit.models.bayesian.hierarchical import BayesianLifeExpectancy
from mortkit.models.bayesian.paces import project_at_pace
from mortkit.models.bayesian.priors import GAINS
from mortkit.models.bayesian.rates import BayesianLeeCarter
from mortkit.models.bayesian.table import require_country
from mortkit.models.bayesian.world import WorldPosterior

__all__ = [
    "BayesianLeeCarter",
    "BayesianLifeExpectancy",
    "GapModel",
    "WorldPosterior",
    "double_logistic",
    "project_at_pace",
]
