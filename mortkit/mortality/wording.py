"""How a population is named in tables, summaries and messages."""

from typing import Protocol

import pandas as pd

from mortkit.errors import spans
from mortkit.lifetable import Sex
from mortkit.mortality import grid
from mortkit.mortality.arrays import Arrays


class _Population(Protocol):
    arrays: Arrays
    name: str
    sex: Sex
    step: int
    last_age_is_open: bool


def identified(data: _Population, frame: pd.DataFrame) -> pd.DataFrame:
    """`frame` behind the columns population and sex."""
    return frame.assign(population=data.name, sex=data.sex)[["population", "sex", *frame]]


def describe_years(data: _Population) -> str:
    arrays = data.arrays
    text = spans(arrays.years, data.step)
    if data.step > 1:
        text += f", every {data.step} years"
    lacking = arrays.lacks_data
    for word, rows in (("missing", lacking), ("left out", ~arrays.has_data & ~lacking)):
        if rows.any():
            text += f" ({word}: {spans(arrays.years[rows], data.step)})"
    return text


def describe_ages(data: _Population) -> str:
    text = grid.write_ages(data.arrays.ages, data.last_age_is_open)
    cut = f" (cut, not pooled: life tables treat {data.arrays.ages[-1]} as open)"
    return text if data.last_age_is_open else text + cut
