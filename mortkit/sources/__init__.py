"""Where data come from. Read in this order:

bundled                the examples that the lessons use
files/                 your own files (lesson 16)
database, installed    the installed populations, and where their files lie
hosted                 those that a course's website holds
fetching/, providers   filling the database
wpp                    the UN's tables, as its R packages hold them
names, limits          populations by code and name; how large a file may be
"""

from mortkit.sources.bundled import example, example_countries, example_life_expectancy, examples
from mortkit.sources.database import available, load
from mortkit.sources.fetching import fetch
from mortkit.sources.files import Layout, populations, read, read_all
from mortkit.sources.wpp import WPP

__all__ = [
    "WPP",
    "Layout",
    "available",
    "example",
    "example_countries",
    "example_life_expectancy",
    "examples",
    "fetch",
    "load",
    "populations",
    "read",
    "read_all",
]
