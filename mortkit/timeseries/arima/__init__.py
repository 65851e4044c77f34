"""Automatic ARIMA. Read model, then stepwise, which chooses its order, and then likelihood."""

from mortkit.timeseries.arima.likelihood import minimise, polynomials, presample_precision
from mortkit.timeseries.arima.model import Arima
from mortkit.timeseries.arima.stepwise import estimate, search
