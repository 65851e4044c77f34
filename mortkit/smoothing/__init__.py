"""Smoothers. Each returns a `Mortality` that remembers the observed rates.

spline, surface, lasso/, kannisto    lesson 04, in its order
ungroup/                             lesson 13
cells                                what those share: weights, noise and warnings
whittaker                            one value for each age, as the models of lesson 14 need
"""

from mortkit.smoothing.kannisto import extend_kannisto
from mortkit.smoothing.lasso import lasso_error, smooth_lasso
from mortkit.smoothing.spline import smooth_spline
from mortkit.smoothing.surface import smooth_surface
from mortkit.smoothing.ungroup import ungroup

__all__ = [
    "extend_kannisto",
    "lasso_error",
    "smooth_lasso",
    "smooth_spline",
    "smooth_surface",
    "ungroup",
]
