"""A Play button for a slider of years."""

from typing import Any

import ipywidgets as widgets

from mortkit.explorers.controls import without_echo
from mortkit.explorers.widget_versions import is_playing, with_traits

_YEARS = range(1500, 2501)
_MILLISECONDS_PER_YEAR = 250
_FEWEST_YEARS = 10


def is_of_years(widget: Any) -> bool:
    is_whole = isinstance(widget, widgets.IntSlider | widgets.IntRangeSlider)
    return is_whole and widget.min in _YEARS and widget.max in _YEARS


class Player:
    """Steps a `slider` to its end; of a range it moves the last year.

    The browser counts the years and stops at the button's `max`. Python cannot do that: while it
    draws a frame, the browser counts on. Play pressed at the `max` starts again from the `min`.
    """

    def __init__(self, slider: Any) -> None:
        self._slider, self._is_range = slider, isinstance(slider.value, tuple)
        self._is_following = self._was_reset = False
        self.button = widgets.Play(show_repeat=False)
        label = widgets.Label(slider.description, layout={"margin": "2px 1em 2px 0"})
        self.widget = widgets.HBox([self.button, label], layout={"flex": "none"})
        self._follow()
        slider.observe(self._follow, ["value", "min", "max", "step"])
        self.button.observe(self._advance, "value")

    def reset(self) -> None:
        """Stop, and heed no step that the browser has already sent."""
        self._was_reset = True
        with_traits(self.button, playing=False)

    def _follow(self, _: object = None) -> None:
        slider, button = self._slider, self.button
        first, now = slider.min, slider.value
        if self._is_range:
            room = -(-_FEWEST_YEARS // slider.step) * slider.step
            first, now = min(now[0] + room, now[1]), now[1]
        last = first + max(slider.max - first, 0) // slider.step * slider.step
        self._is_following = True
        with button.hold_sync():
            button.max = max(button.max, last)
            button.min, button.max, button.step = first, last, slider.step
            button.value, button.interval = now, _MILLISECONDS_PER_YEAR * min(slider.step, 3)
        self._is_following = False

    def _advance(self, change: Any) -> None:
        if self._is_following:
            return
        self._was_reset &= not is_playing(self.button)
        if self._was_reset:
            self._follow()
        else:
            slider, year = self._slider, change["new"]
            with without_echo(slider):
                slider.value = (slider.value[0], year) if self._is_range else year
