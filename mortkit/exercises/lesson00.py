"""Lesson 0: start here."""

from mortkit.exercises.expect import expect_choice, expect_close
from mortkit.models import PoissonLeeCarter
from mortkit.sources import example


def turn_a(e0: object) -> str:
    women = example("denmark", sex="female").life_expectancy()
    expect_close(
        e0,
        women[2002],
        "Look at how the cell above picks one year. Which part of that line must change?",
        within=0.06,
        mistakes=[(women[2012], "That is 2012.")],
    )
    return f"It was {women[2002]:.1f} years."


def turn_b(e0: object) -> str:
    women, men = (
        PoissonLeeCarter().fit(example("denmark", sex)).forecast(30).life_expectancy()[2042]
        for sex in ("female", "male")
    )
    expect_close(
        e0,
        men,
        "Follow the steps that gave the women's forecast. Which data and which year are wanted?",
        within=0.06,
        mistakes=[(women, "That is the women's forecast. Fit the model to men.")],
    )
    return f"{men:.1f} years, which is {women - men:.1f} fewer than for women."


def turn_c(too_low: object) -> str:
    look = "Compare the end of the blue line with the last dot, "
    expect_choice(too_low, "all", {"none": look + "for 1995.", "some": look + "even for 2010."})
    return "Progress kept speeding up, so every past was too slow a guide."
