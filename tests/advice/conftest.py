import re
import warnings

import pytest

import mortkit as mk
from mortkit.errors import collect_warnings


@pytest.fixture(autouse=True)
def no_other_trouble():
    """Whatever follows advice must run without a warning."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", mk.DataWarning)
        yield


@pytest.fixture
def advised():
    """`advised(trouble, start)` is the call in the error or warning that begins with `start`."""

    def call_in_message(trouble, start):
        try:
            with collect_warnings() as messages:
                trouble()
        except mk.DataError as error:
            messages = [str(error)]
        text = " ".join(messages)
        assert start in text, text
        text = text[text.index(start) :]
        for end in re.finditer(r"(?<=\S)(?=[\s;]|[.,:](?:\s|$)|$)", text):
            call = text[: end.start()]
            is_whole = sum(map(call.count, "([{")) == sum(map(call.count, ")]}"))
            if is_whole and call.count('"') % 2 == 0 and len(call) >= len(start):
                return call
        raise AssertionError(text)

    return call_in_message


@pytest.fixture
def follow(advised):
    """The `data` after the call that is advised: a method of theirs, or an expression."""

    def followed(trouble, start, data=None, **names):
        call = advised(trouble, start)
        is_method = not call.startswith(("mk.", "data.", "fit.", "[", "extend_"))
        return eval("data." * is_method + call, {"mk": mk, "data": data, **names})

    return followed


@pytest.fixture
def options(advised):
    """The keyword arguments that are advised."""
    return lambda trouble, start: eval(f"dict({advised(trouble, start)})")
