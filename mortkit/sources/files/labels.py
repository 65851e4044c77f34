"""What a label says: an age or a year, as people write them."""

import calendar
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

from mortkit.sources.files.words import as_text, folded, phrases, unmarked, words_of

OPEN = 999  # the last age of an open group
UNSTATED = -1  # the end of a bare "5", and the start of Eurostat's open group
_OLDEST = 150
_MONTHS = {name.lower(): number for number, name in enumerate(calendar.month_abbr) if name}
_DASHES = re.compile(r"\s*[-\u2010-\u2014−]\s*")
_YEAR = re.compile(
    r"[xy']?([12])[ ,.'’]?(\d{3})(?:[.,]0+)?(?:[-/](\d{4}|\d\d)|([-+]))?(?: ?\(?[per]\)?)?"
)
_YEAR_START = re.compile(r"(\d{4})-01-01(?:[ t][\d:.+-]+)?|0?1[./-]0?1[./-](\d{4})")
_YEAR_END = re.compile(r"(\d{4})-12-31(?:[ t][\d:.+-]+)?|(?:31[./-]12|12/31)[./-](\d{4})")
_AGE_IN_WORDS = re.compile(r"(?i)(?<![a-z])aged?[ :_=]*(\d{1,3}(?:\+|[-_]\d{1,3})?)(?![\d.])")
_YEAR_IN_WORDS = re.compile(r"(?<![\d.,])(?:1[5-9]|2[0-2])\d\d(?: ?[-–/] ?(?:\d{4}|\d\d))?(?!\d)")


class Age(NamedTuple):
    first: int
    last: int
    was_date: bool = False


class Period(NamedTuple):
    first: int
    last: int
    old_borders: bool = False


def is_total(cell: object) -> bool:
    total = f"{phrases('all_ages', 'total')}( {phrases('filler')})*"
    return bool(re.fullmatch(total, words_of(_after_prefix(cell))))


def is_unknown(cell: object) -> bool:
    return bool(re.fullmatch(phrases("unknown"), words_of(_after_prefix(cell))))


def parse_age(cell: object) -> Age | None:
    """The ages that a label covers, or None if it is no age.

    >>> parse_age("1 bis unter 5 Jahre")[:2], parse_age("04-Jan")[:2], parse_age("Y_LT1")[:2]
    ((1, 4), (1, 4), (0, 0))
    """
    return _age(as_text(cell))


@lru_cache(4096)
def _age(text: str) -> Age | None:
    text = _after_prefix(text)
    if re.fullmatch(phrases("infant"), words_of(text)):
        return Age(0, 0)
    if re.fullmatch(f"y open|{phrases('open')}", words_of(text)):
        return Age(UNSTATED, OPEN)
    label = re.sub(r"^\[(.*)\]$|^'", r"\1", _without_exponent(folded(unmarked(text))))
    label = re.sub(rf"^(?:{phrases('from')}|x)[ _]?(?![a-z])|[.,]0+$", "", label)
    label = as_text(re.sub(rf"-?(?<![a-z]){phrases('unit')}\b\.?", "", label))
    label = _DASHES.sub("-", re.sub(rf"(?<=\d)(?: {phrases('to')} |t(?=\d))", "-", label))
    under = rf"(?:<|y_lt|{phrases('under')})"
    if match := re.fullmatch(r"(y)?(\d{1,3})(?:-(\d{1,3}))?", label):
        found = Age(int(match[2]), int(match[3] or (match[2] if match[1] else UNSTATED)))
    elif match := re.fullmatch(rf"(?:>=|≥|y_ge) ?\d+|\d+ ?(?:[-+]|{phrases('over')})", label):
        found = Age(int(re.findall(r"\d+", label)[0]), OPEN)
    elif re.fullmatch(rf"(\d+-)?{under} ?[1-9]\d{{0,2}}|{phrases('through')} \d+", label):
        *first, end = map(int, re.findall(r"\d+", label))
        found = Age(sum(first), end - bool(re.search(under, label)))
    else:
        return _age_from_date(label)
    is_ordered = found.last == UNSTATED or found.first <= found.last
    return found if found.first <= _OLDEST and is_ordered else None


def _without_exponent(label: str) -> str:
    is_scientific = re.fullmatch(r"\d([.,]\d+)?e\+?0*\d", label)
    return f"{float(label.replace(',', '.')):g}" if is_scientific else label


def _after_prefix(cell: object) -> str:
    """Of "Age at death, 1 to 4" and "Y1:1 year", the part that says which."""
    text = re.sub(rf"(?i) \({phrases('filler')}\)$", "", as_text(cell))
    is_prefixed = re.match(rf"{phrases('age')}\b\D*[,:].|(y[\w-]+|total|unk):.", folded(text))
    return re.split("[,:]", text)[-1].strip() if is_prefixed else text


def parse_period(cell: object) -> Period | None:
    """The years that a label covers, or None. Of dates, only a year's first and last day count."""
    return _period(as_text(cell))


def is_year_end(cell: object) -> bool:
    return bool(_YEAR_END.fullmatch(as_text(cell)))


@lru_cache(4096)
def _period(text: str) -> Period | None:
    aside = rf"^{phrases('year')}[ _]|[ ,]*\(?{phrases('provisional')}\)?$"
    label = _DASHES.sub(
        "-", re.sub(f" {phrases('to')} ", "-", re.sub(aside, "", folded(unmarked(text))))
    )
    if match := _YEAR_START.fullmatch(label) or _YEAR_END.fullmatch(label):
        return Period(int(match[1] or match[2]), UNSTATED)
    if not (match := _YEAR.fullmatch(_without_exponent(label))):
        return None
    first = int(match[1] + match[2])
    last = int(str(first)[: 4 - len(match[3])] + match[3]) if match[3] else UNSTATED
    if not 1500 <= first <= 2300 or (match[3] and last < first):
        return None
    return Period(first, last, match[4] == "-")


def year_in(cell: object) -> tuple[Period | None, str]:
    """The one year or period among the words of a heading or title, and the other words.

    >>> year_in("Total 1998")[0].first, year_in("d1951")[1]
    (1998, 'd')
    """
    text = unmarked(as_text(cell))
    periods = {parse_period(each) for each in _YEAR_IN_WORDS.findall(text)}
    if len(periods) != 1 or re.search(phrases("partial"), folded(text)):
        return None, text
    rest = re.sub(phrases("provisional"), "", _YEAR_IN_WORDS.sub(" ", text), flags=re.IGNORECASE)
    return periods.pop(), as_text(rest).strip(" _.,:-()")


def age_in(cell: object) -> tuple[Age | None, str]:
    """As `year_in`, for a heading such as "Deaths - Age: 0-4"."""
    if age := parse_age(cell):
        return age, ""
    if not (match := _AGE_IN_WORDS.search(text := as_text(cell))):
        return None, text
    return parse_age(match[1].replace("_", "-")), text.replace(match[0], " ")


AMONG_WORDS: dict[str, Callable[[object], tuple[Any, str]]] = {"year": year_in, "age": age_in}
AXES: dict[str, Callable[[object], Any]] = {"year": parse_period, "age": parse_age}


def _age_from_date(label: str) -> Age | None:
    """Spreadsheets take 1-4 for 4 January or 1 April, and 10-14 for October 2014."""
    if match := re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)(?:[ t]00:00:00)?", label):
        year, one, other = map(int, match.groups())
    elif match := re.fullmatch(r"(\d\d?)[./-](\d\d?)[./-](\d{4})", label):
        one, other, year = map(int, match.groups())
    else:
        parts = sorted(re.split(r"[-. ]+", label))
        if len(parts) != 2 or not parts[0].isdecimal() or parts[1] not in _MONTHS:
            return None
        one, other, year = int(parts[0]), _MONTHS[parts[1]], 0
    first, last = sorted((one, other))
    if first == 1 and (last, year) in ((1, 2004), (5, 2009), (10, 2014)):
        first, last = last, year - 2000
    return Age(first, last, was_date=True) if first < last <= 31 else None
