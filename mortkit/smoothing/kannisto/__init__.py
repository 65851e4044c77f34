"""Old-age rates replaced, and extended, by the Kannisto curve (lesson 04).

curve       logit μ(x) = log a + b (x - 80)             curve.hazard
data        maximise sum of D log m - E m, each year    curve.maximise_likelihood
forecasts   a line through logit m, on every path       forecasts.Closing
"""

from mortkit.smoothing.kannisto.extend import extend_kannisto
