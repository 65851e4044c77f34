"""Time-series models for the indices that mortality models estimate. Read in this order:

random_walk    Lee-Carter's k (lesson 02)
series         what the other two share
arima/         Hyndman-Ullah's scores (lesson 05)
arfima         the product-ratio model's ratios (lesson 08)
"""

from mortkit.timeseries.arfima import Arfima
from mortkit.timeseries.arima import Arima
from mortkit.timeseries.random_walk import RandomWalk

__all__ = ["Arfima", "Arima", "RandomWalk"]
