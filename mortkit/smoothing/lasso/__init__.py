"""The LASSO surface. Read in this order:

smoother     the public calls, and their options
objective    its terms, laid on the grid of ages and years
solver       least absolute deviations
tuning       choosing the penalties
"""

from mortkit.smoothing.lasso.smoother import lasso_error, smooth_lasso
