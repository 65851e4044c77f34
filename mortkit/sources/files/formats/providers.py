"""Whose table this is, where its header or title bears a provider's signature."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from mortkit.sources.files.formats import eurostat, wpp
from mortkit.sources.files.formats.hmd_title import Title, parse_title
from mortkit.sources.files.sheets import Row, line_of
from mortkit.sources.names import EUROSTAT_NAMES


@dataclass(frozen=True)
class Provider:
    """The credit for a table, and what is particular to its cells.

    Attributes:
        aliases: the populations' names by their codes, which `population=` takes too.
        renames: the names that stand in for codes in the results.
        without_flags: takes the provider's marks off a number, if it has any.
    """

    name: str = ""
    released: str = ""
    aliases: Mapping[str, str] = field(default_factory=dict)
    renames: Mapping[str, str] = field(default_factory=dict)
    without_flags: Callable[[object], object] | None = None


def title_in(above: Iterable[Row], origin: str) -> Title:
    """What a title in the manner of the Human Mortality Database says, if one stands `above`."""
    return parse_title([line for line in map(line_of, above) if "modified" in line.lower()], origin)


def provider_of(title: Title, header: Row, body: Iterable[Row]) -> Provider:
    if eurostat.is_export(header):
        names = EUROSTAT_NAMES
        return Provider("Eurostat", title.released, names, names, eurostat.without_flags)
    if wpp.is_export(header):
        return Provider(wpp.PROVIDER, title.released, wpp.names_by_code(header, body))
    return Provider(title.provider, title.released)
