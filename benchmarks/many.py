"""Many fits at once: a database of populations, and the bootstrap."""

from collections.abc import Iterator

import mortkit as mk
from benchmarks._timing import Case, on_sweden


def _forecast_all() -> None:
    many = mk.load(mk.available().index[:31], sex=["female", "male"])
    many = [each.select(years=(1950, None), open_age=100) for each in many]
    mk.method("LM").fit(many).forecast(30).to_frame()


def cases() -> Iterator[Case]:
    yield Case("62 populations, from files to 30 years of intervals; target 500 MB", _forecast_all)
    yield on_sweden("Bootstrap, 200 Poisson refits", mk.Bootstrap(mk.PoissonLeeCarter()).fit, 2)
