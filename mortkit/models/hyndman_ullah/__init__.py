"""The functional model of Hyndman and Ullah. Read in this order:

model         its options, and the steps of a fit (lesson 05)
components    principal components: classical, weighted and robust (lessons 05 and 06)
fit           the forecast and its variance
"""

from mortkit.models.hyndman_ullah.fit import Curves, HyndmanUllahFit, recent_noise, share_explained
from mortkit.models.hyndman_ullah.model import (
    FEWEST_YEARS,
    HyndmanUllah,
    check_components,
    fit_curves,
    smooth_curves,
)
