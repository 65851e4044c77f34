"""The recommended method. Read in this order:

history     one population's start and slopes
outlook     those slopes, shared with a group and amended by what its past has taught
shape       keeping ages and sexes in order
model       the options, the fit and its paths
"""

from mortkit.models.recent_trend.model import RecentTrend as RecentTrend
from mortkit.models.recent_trend.model import RecentTrendFit as RecentTrendFit
