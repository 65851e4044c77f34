"""What every model returns. Read in this order:

result          `Forecast`: future rates, simulated paths and their measures
group           the forecasts of several populations
streams         each population's own random numbers
kept            which paths stay in memory
plausibility    the check for absurd results
estimates       one number from a forecast, with its interval
timeline        observed and forecast years as one table, for cohorts and decompositions
"""

from mortkit.forecast.estimates import Estimate, no_paths
from mortkit.forecast.group import GroupForecast
from mortkit.forecast.result import (
    DEFAULT_PATHS,
    DEFAULT_SEED,
    Forecast,
    Measure,
    batches,
    tables_in_batches,
)
from mortkit.forecast.streams import digest, identity, own_stream, stream
from mortkit.forecast.timeline import Timeline
