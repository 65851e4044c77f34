"""What women and men must have in common if their curves are to share a slope."""

import numpy as np

from mortkit.errors import DataError, spans
from mortkit.mortality import Mortality, describe_ages
from mortkit.notes import Advice, Call, Code


def both_sexes(data: Mortality, other: Mortality) -> list[Mortality]:
    """The women and then the men, so that the slope is the same whichever is being extended."""
    if {data.sex, other.sex} != {"female", "male"}:
        raise DataError(
            f'A joint slope needs a female and a male population, not "{data.sex}" and '
            f'"{other.sex}".',
            Advice("Use", Call("mk.extend_kannisto", Code("women"), other_sex=Code("men"))),
        )
    if not data.ages.equals(other.ages) or data.last_age_is_open != other.last_age_is_open:
        raise DataError(
            f"A joint slope needs the same ages, but {data.label} has {describe_ages(data)} and "
            f"{other.label} has {describe_ages(other)}.",
            Advice("Give both the same ages first, with", Code("select(ages=..., open_age=...)")),
            kind="data",
        )
    ours, theirs = (each.arrays.years[each.arrays.has_data] for each in (data, other))
    if (lone := np.setxor1d(ours, theirs)).size:
        raise DataError(
            f"A joint slope needs the same years, but only one of {data.label} and {other.label} "
            f"has data for {spans(lone)}.",
            Advice(
                "Give both the same years first, with",
                Code("select(years=...)"),
                "or",
                Code("without_years(...)"),
            ),
            kind="data",
        )
    return [data, other] if data.sex == "female" else [other, data]
