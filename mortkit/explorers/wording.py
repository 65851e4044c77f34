"""A note in the names of an explorer's controls, made from its statements and its advice."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

from mortkit.notes import Advice, Call, Excerpt, Note, Option, Part, Preface, Statement

# The lessons' controls for those keywords whose names they do not share.
_CONTROL_OF = {"components": "count", "years": "held_out", "sex": "data_sex"}
# The sliders that can give a model more years, and how. An explorer's first one is the one to move.
_FOR_MORE_YEARS = {
    "years": "widen",
    "held_out": "lower",
    "base": "raise",
    "length": "raise",
    "first_year": "lower",
    "last_year": "raise",
    "jump_off": "raise",
}
_KINDS_WITH_FEW_YEARS = ("few years", "few errors", "horizon")
_LAST_FITTED_YEAR = ("years", "last_year", "jump_off")


class Wording:
    """Words notes for the `widgets` on a screen, by the names of the arguments that they set."""

    def __init__(self, widgets: Mapping[str, Any]) -> None:
        self._widgets = widgets
        # A rolling validation's notes are about any of its windows, not just the one on show.
        self._is_rolling = "base" in widgets

    def for_author(self, note: Note) -> str:
        """For a user's own explorer. Advice that no control follows stays: they have its code."""
        sentences = []
        for part in note.parts:
            if isinstance(part, Advice):
                sentences.append(self._trying(part, self._widgets) or str(part))
            elif isinstance(part, Statement):
                sentences.append(part.text(self._in_own_controls))
            else:
                sentences.append(part)
        return " ".join(sentences)

    def for_student(self, note: Note) -> str:
        """For a lesson's explorer, where only a control can follow advice."""
        aliases = {key: self._widgets.get(name) for key, name in _CONTROL_OF.items()}
        widgets = {**self._widgets, **{key: each for key, each in aliases.items() if each}}
        lacks_years = note.kind in _KINDS_WITH_FEW_YEARS
        parts = [part for part in note.parts if not (lacks_years and _is_bare_advice(part))]
        sentences = [self._part_for_student(part, widgets) for part in parts]
        if lacks_years:
            sentences.append(self._for_more_years(note, widgets))
        if note.kind == "shock" and not self._is_rolling:
            sentences.append(self._before_the_shock(note))
        return " ".join(dict.fromkeys(filter(None, sentences)))

    def _part_for_student(self, part: Part, widgets: Mapping[str, Any]) -> str:
        if isinstance(part, Preface):
            return "In one of the windows:" if self._is_rolling else ""
        if isinstance(part, Statement):
            return part.text(lambda option: _settings(option, widgets))
        if isinstance(part, Advice) and part.calls:
            return self._trying(part, widgets)
        return "" if isinstance(part, Excerpt) else str(part)

    def _in_own_controls(self, option: Option) -> str:
        is_set = all(_is_at(self._widgets.get(key), value) for key, value in option.options.items())
        return _settings(option, self._widgets) if is_set else str(option)

    def _trying(self, advice: Advice, widgets: Mapping[str, Any]) -> str:
        """The moves that make any of the advice's calls, as a sentence; or nothing."""
        moves = [_moves(call, widgets) for call in advice.calls if isinstance(call, Call)]
        return f"Try {' or '.join(filter(None, moves))}." if any(moves) else ""

    def _for_more_years(self, note: Note, widgets: Mapping[str, Any]) -> str:
        named = [key for option in note.settings for key in option.options if key in widgets]
        if "drift_window" in named:
            return f'Choose more years under "{widgets["drift_window"].description}".'
        sliders = [name for name in _FOR_MORE_YEARS if _is_slider(self._widgets.get(name))]
        if sliders and _can(verb := _FOR_MORE_YEARS[sliders[0]], self._widgets[sliders[0]]):
            return f'For more years, {verb} "{self._widgets[sliders[0]].description}".'
        if "data" in self._widgets and note.kind == "few years":
            return f'Choose another "{self._widgets["data"].description}".'
        return ""

    def _before_the_shock(self, note: Note) -> str:
        """No control leaves years out of the middle, but the fit can end before them."""
        calls = [each for each in note.calls if getattr(each, "name", "") == "data.without_years"]
        sliders = [self._widgets.get(name) for name in _LAST_FITTED_YEAR]
        slider: Any = next(filter(_is_slider, sliders), None)
        if not (calls and slider):
            return ""
        year = min(calls[0].arguments[0]) - slider.step  # type: ignore[union-attr]
        is_range = isinstance(slider.value, tuple)
        if year < (slider.value[0] if is_range else slider.min):
            return ""
        move = f'end "{slider.description}" in' if is_range else f'set "{slider.description}" to'
        return f"To leave it out, {move} {year}."


def _is_bare_advice(part: Part) -> bool:
    """Advice in words alone, such as "Widen it", which cannot say what to move."""
    return isinstance(part, Advice) and not part.calls


def _moves(call: Call, widgets: Mapping[str, Any]) -> str:
    """How the controls make this call; nothing unless they can make the whole of it."""
    if isinstance(call, Option) or call.name == "select":
        wanted = call.options
    elif call.name == "mk.method" and not call.options:
        wanted = {"model": call.arguments[0]}
    else:
        return ""
    if not all(_shown(widgets.get(key), value) for key, value in wanted.items()):
        return ""
    changes = {key: value for key, value in wanted.items() if not _is_at(widgets[key], value)}
    return " and ".join(_move(widgets[key], value) for key, value in changes.items())


def _move(widget: Any, value: Any) -> str:
    if isinstance(widget.value, bool) and not hasattr(widget, "options"):
        return f'{"ticking" if value else "unticking"} "{widget.description}"'
    return f'{_shown(widget, value)} under "{widget.description}"'


def _settings(option: Option, widgets: Mapping[str, Any]) -> str:
    """Each value with the control that holds it. One that no control sets is just its value."""
    return " and ".join(
        _move(widgets[key], value) if _shown(widgets.get(key), value) else str(value)
        for key, value in option.options.items()
    )


def _shown(widget: Any, value: Any) -> str:
    """The `value` as this widget would show it; nothing if it cannot take that value."""
    if hasattr(widget, "options"):
        pairs = [each if isinstance(each, tuple) else (each, each) for each in widget.options]
        return next((f'"{name}"' for name, each in pairs if _equal(each, value)), "")
    if _is_slider(widget):
        ends = value if isinstance(value, tuple) else (value,)
        is_alike = isinstance(value, tuple) == isinstance(widget.value, tuple)
        is_inside = all(_is_number(end) and widget.min <= end <= widget.max for end in ends)
        return " to ".join(map(str, ends)) if is_alike and is_inside else ""
    is_tick = isinstance(getattr(widget, "value", None), bool) and isinstance(value, bool)
    return str(value) if is_tick else ""


def _can(verb: str, slider: Any) -> bool:
    ends = {"widen": (slider.min, slider.max), "lower": slider.min, "raise": slider.max}
    return bool(slider.value != ends[verb])


def _is_at(widget: Any, value: Any) -> bool:
    return widget is not None and _equal(widget.value, value)


def _equal(first: Any, second: Any) -> bool:
    """A user's choice may hold arrays or tables, which do not answer with one truth value."""
    return str(Call("", first)) == str(Call("", second))


def _is_slider(widget: Any) -> bool:
    return hasattr(widget, "max")


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
