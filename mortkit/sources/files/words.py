"""What a cell says: a heading, a quantity, a sex, an age or a year, as people write them."""

import calendar
import datetime
import re
import unicodedata
from dataclasses import dataclass
from typing import Literal, NamedTuple

from mortkit.errors import DataError
from mortkit.lifetable import Sex, normalise_sex
from mortkit.sources.files.table import Kind

# Where a table has two headings of one role, the earlier in its list is used.
LABELS = {
    "year": "year years yr calendaryear yearofdeath timeperiod time period date jahr annee ano",
    "age": "age ages agegroup agegroups agegrp ageclass ageband ageyears ageinyears ageatdeath "
    "agelastbirthday agex alter edad x",
    "sex": "sex gender geschlecht sexe sexo",
    "name": "name popname populationname location country countryname countryorarea geo region "
    "area state entity countrycode code",
    "measure": "indicde indicator measure variable statistic quantity",
}

# "people" is a population that may be counted on 1 January or be the year's mean.
Said = Kind | Literal["people"]
_KINDS: dict[Said, str] = {
    "probabilities": r"(death )?probabilit(y|ies)( of (death|dying))?|prob ?death|n?qx",
    "rates": r"(central |age specific )?((death|mortality) ?)?rates?|n?mx|asdr|asmr"
    r"|deaths(?= per \d)",
    "exposures": r"(central )?exposures?( to risk)?|exposed( to risk)?|person ?years|pyrs?"
    r"|(population )?at risk|(mid ?year|mean|average|1 july|july 1) pop(ulation)?"
    r"|pop(ulation)? (on |at )?(mid ?year|1 july|july 1|exposure)",
    "population": r"(pop(ulation)? (on |at )?)?(1(st)? jan(uary)?|jan(uary)? 1(st)?)"
    r"( pop(ulation)?)?",
    "deaths": r"deaths?|died",
    "people": r"pop(ulations?)?( size)?",
}
_SYMBOLS: dict[str, Kind] = {"d": "deaths", "dx": "deaths", "e": "exposures", "ex": "exposures"}
_SYMBOLS |= {"q": "probabilities", "expo": "exposures"}
_SEXES: dict[Sex, str] = {
    "female": r"females?|wom[ae]n",
    "male": r"males?|m[ae]n",
    "total": r"both( sexes)?|total",
}
_PER = r"per (1 ?000 ?000|100 ?000|10 ?000|1 ?000|100|thousand|mille|cent)\b( (people|persons))?"
_PER_WORDS = {"thousand": "1000", "mille": "1000", "cent": "100"}
_FILLER = r"\b(number|no|n|of|counts?|obs|observed|values?|in|by|the|data|sheet|table)\b"
OPEN = 999  # the last age of an open group
UNSTATED = -1  # the end of a bare "5", and the start of Eurostat's open group
_OLDEST = 150
_TOTALS = {"total", "totals", "subtotal", "grandtotal", "all", "allages", "allyears", "sum"}
_UNKNOWN = {"unk", "unknown", "notstated", "ageunknown", "unknownage"}
_MONTHS = {name.lower(): number for number, name in enumerate(calendar.month_abbr) if name}
_DASHES = re.compile(r"\s*(?:[-\u2010-\u2014−]|\bto\b)\s*")
_AGE_WORDS = re.compile(r"^(aged?|x)[ _]?|\b(years?|yrs?)\b( old)?|^'|[.,]0+$")
_OPEN_AGE = re.compile(
    r"(\d+) ?(?:\+|plus|(?:and|or|&) (?:over|older|above|more|up))|(?:>=|≥|y_ge) ?(\d+)"
)
_YEAR = re.compile(
    r"[xy']?([12])[ ,.'’]?(\d{3})(?:[.,]0+)?(?:-(\d{4}|\d\d)|([-+]))?(?: ?(?:\*+|\(?[pe]\)?))?"
)


@dataclass(frozen=True)
class Quantity:
    """What a heading or title says. `rest` is the words that were not understood."""

    kind: Said | None = None
    sex: Sex | None = None
    scale: float = 1
    rest: str = ""


def as_text(cell: object) -> str:
    """A cell as it would be typed: a spreadsheet's 85.0 is 85."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return " ".join(unicodedata.normalize("NFC", str(cell)).split())


def key(cell: object) -> str:
    """A heading without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", as_text(cell)).casefold())


def parse_sex(cell: object) -> Sex | None:
    try:
        return normalise_sex(unicodedata.normalize("NFKC", as_text(cell)).rstrip("."))
    except DataError:
        return None


def quantity(heading: object) -> Quantity:
    """Read a heading or title.

    >>> quantity("DeathRate_female (per 1,000)")
    Quantity(kind='rates', sex='female', scale=0.001, rest='')
    """
    words = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", as_text(heading)).casefold()
    words = re.sub(r"[\W_]+", " ", words.replace("‰", " per 1000").replace("%", " per 100"))
    if key(heading) in _SYMBOLS:
        return Quantity(_SYMBOLS[key(heading)])
    kinds, sexes, scale = [], [], 1.0
    for kind, pattern in _KINDS.items():
        words, count = re.subn(rf"\b({pattern})\b", " ", words)
        kinds += [kind] * bool(count)
    for name, pattern in _SEXES.items():
        words, count = re.subn(rf"\b({pattern})\b", " ", words)
        sexes += [name] * bool(count)
    if per := re.search(_PER, words):
        scale = 1 / float(_PER_WORDS.get(per[1], per[1]).replace(" ", ""))
    elif re.search(r"\bthousands\b", words):
        scale = 1000
    rest = re.sub(rf"{_PER}|\bthousands\b|{_FILLER}", " ", words).split()
    if kinds and rest in (["f"], ["m"]):
        sexes, rest = [normalise_sex(rest[0])], []
    # "Deaths, total female population" is about female deaths.
    kinds = [kind for kind in kinds if kind != "people"] or kinds
    sexes = [each for each in sexes if each != "total"] or sexes
    return Quantity(
        kinds[0] if len(kinds) == 1 else None,
        sexes[0] if len(sexes) == 1 else None,
        scale,
        " ".join(rest if len(kinds) < 2 else [*kinds, *rest]),
    )


class Age(NamedTuple):
    first: int
    last: int
    was_date: bool = False


class Period(NamedTuple):
    first: int
    last: int
    old_borders: bool = False


def is_total(cell: object) -> bool:
    return key(cell) in _TOTALS


def is_unknown(cell: object) -> bool:
    return key(cell) in _UNKNOWN


def parse_age(cell: object) -> Age | None:
    """The ages that a label covers, or None if it is no age.

    >>> parse_age("1 to 4 years")[:2], parse_age("04-Jan")[:2], parse_age("Y_LT1")[:2]
    ((1, 4), (1, 4), (0, 0))
    """
    label = as_text(_AGE_WORDS.sub("", _DASHES.sub("-", as_text(cell).casefold())))
    if label == "y_open":
        return Age(UNSTATED, OPEN)
    if match := re.fullmatch(r"(y)?(\d{1,3})(?:-(\d{1,3}))?", label):
        found = Age(int(match[2]), int(match[3] or (match[2] if match[1] else UNSTATED)))
    elif match := _OPEN_AGE.fullmatch(label):
        found = Age(int(match[1] or match[2]), OPEN)
    elif match := re.fullmatch(r"(?:<|under|less than|y_lt) ?([1-9]\d?)", label):
        found = Age(0, int(match[1]) - 1)
    else:
        return _age_from_date(label)
    is_ordered = found.last == UNSTATED or found.first <= found.last
    return found if found.first <= _OLDEST and is_ordered else None


def parse_period(cell: object) -> Period | None:
    """The years that a label covers, or None. Of dates, only 1 January stands for its year."""
    if isinstance(cell, datetime.date):
        return Period(cell.year, UNSTATED) if (cell.month, cell.day) == (1, 1) else None
    label = _DASHES.sub("-", as_text(cell).casefold())
    if match := re.fullmatch(r"(\d{4})-01-01(?:[ t]00:00:00)?|0?1[./-]0?1[./-](\d{4})", label):
        return Period(int(match[1] or match[2]), UNSTATED)
    if not (match := _YEAR.fullmatch(label)):
        return None
    first = int(match[1] + match[2])
    last = int(str(first)[: 4 - len(match[3])] + match[3]) if match[3] else UNSTATED
    if not 1500 <= first <= 2300 or (match[3] and last < first):
        return None
    return Period(first, last, match[4] == "-")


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
