"""The advice of the reader and the models, in the names of the workbench's controls."""

import re

from mortkit.explorers.workbench.boxes import LABELS
from mortkit.notes import Advice, Call, Code, Excerpt, Note, Option
from mortkit.sources.files import WayOut

DEATHS, POPULATION = "Deaths or rates", "Population"
READING_TAB = "How to read the file"

_DROPDOWNS = "The dropdown above each column says what it holds; correct any that is wrong."
_SENTENCES = {
    "columns": _DROPDOWNS,
    "holds": _DROPDOWNS,
    "layout": _DROPDOWNS,
    "measures": _DROPDOWNS,
    "sex": 'Choose the sex under "Sex".',
}
_BOTH_HALVES = f'Deaths go under "{DEATHS}", and the people at risk under "{POPULATION}".'


def for_this_screen(note: Note) -> str:
    """A note without a file's first rows, which the preview shows, or advice for a code cell."""
    sentences = []
    for part in note.parts:
        if isinstance(part, Advice) and part.calls:
            sentences += _by_controls(part)
        elif not isinstance(part, Excerpt | WayOut):
            sentences.append(str(part))
    if note.kind == "half a pair":
        sentences = [note.problem, _BOTH_HALVES, _DROPDOWNS]
    return " ".join(dict.fromkeys(sentences))


def about_a_run(note: Note) -> str:
    """A model's note. Of its advice in code, this screen can follow only a shorter horizon."""
    calls = [call for advice in note.advice for call in advice.calls if isinstance(call, Call)]
    horizons = [call.arguments[0] for call in calls if call.name == "forecast" and call.arguments]
    remedy = f' Set "Years ahead" to {horizons[0]}, or choose another method.' if horizons else ""
    return note.without_code() + remedy


def _by_controls(advice: Advice) -> list[str]:
    """A sentence for each control that does what the advice asks; there may be none."""
    examples: dict[str, list[str]] = {}
    for call in advice.calls:
        for name, example in _arguments_of(call).items():
            examples.setdefault(name, []).append(example)
    sentences = []
    for name, values in examples.items():
        if name in _SENTENCES:
            sentences.append(_SENTENCES[name])
        elif name in LABELS:
            shown = " or ".join(filter(None, values))
            such_as = f", with for example {shown}" if shown else ""
            sentences.append(f'Use the box "{LABELS[name]}"{such_as}.')
    return sentences


def _arguments_of(call: Call | Code) -> dict[str, str]:
    """The keywords that a call gives to the reader, each with its value as it would be typed."""
    if isinstance(call, Option):
        return {name: str(Call("", value)) for name, value in call.options.items()}
    keyword = re.fullmatch(r"(\w+)=(.*)", call) if isinstance(call, Code) else None
    return {keyword[1]: keyword[2]} if keyword else {}
