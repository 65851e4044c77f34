"""Models with a term for the year of birth. Read model, and then likelihood, which fits it."""

from mortkit.models.cohort_effects.model import AgePeriodCohort, CohortEffectFit, RenshawHaberman
