"""Stage 3: delimited text, workbooks and DataFrames as plain rows of cells."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from mortkit.errors import DataError
from mortkit.sources.files.words import as_text, key
from mortkit.sources.limits import check_size

Row = list[Any]
DELIMITERS = ("\t", ";", "|", ",", " ")


@dataclass(frozen=True)
class Sheet:
    """Rows of text, numbers and dates. An empty cell is ""."""

    origin: str
    rows: list[Row]
    name: str = ""
    is_text: bool = False
    row_labels: Sequence[object] | None = None  # if rows are not simply counted from 1

    def place(self, row: int) -> str:
        label = row + 1 if self.row_labels is None else self.row_labels[row]
        return f"{self.origin}, {'line' if self.is_text else 'row'} {label}"


def from_text(content: str, origin: str, delimiter: str, most_rows: int | None = None) -> Sheet:
    lines: Iterator[str] = itertools.islice(io.StringIO(content, newline=None), most_rows)
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows, numbers = [], []
    try:
        for row in reader:
            rows.append([cell.strip() for cell in row])
            numbers.append(reader.line_num)
    except csv.Error as error:
        raise DataError(
            f"{origin}, line {numbers[-1] + 1 if numbers else 1} cannot be split into cells "
            f"({error}). Look there for a quotation mark that is never closed."
        ) from None
    return Sheet(origin, rows, is_text=True, row_labels=numbers)


def from_frame(frame: pd.DataFrame, origin: str) -> Sheet:
    """The index becomes the first columns, so that it may hold ages or years."""
    headings = [
        " ".join(map(as_text, heading)) if isinstance(heading, tuple) else heading
        for heading in frame.columns
    ]
    labels = pd.DataFrame(
        {at: frame.index.get_level_values(at) for at in range(frame.index.nlevels)}
    )
    body = pd.concat([labels, frame.reset_index(drop=True)], axis=1, ignore_index=True)
    rows = body.astype(object).where(body.notna(), "").to_numpy().tolist()
    header = [name or "" for name in frame.index.names] + headings
    return Sheet(origin, [header, *rows], row_labels=["of headings", *frame.index])


def from_workbook(content: bytes, origin: str, wanted: str | None) -> list[Sheet]:
    import openpyxl  # slow to import, and seldom needed

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            # zipfile never unpacks more than the listed sizes.
            check_size(sum(each.file_size for each in archive.infolist()), origin, at_once=True)
            if "xl/workbook.xml" not in archive.namelist():
                raise DataError(
                    f"{origin} is a zip archive, not an xlsx workbook. Unpack it, or save the "
                    "table as xlsx or CSV."
                )
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            pages = [p for p in book.worksheets if wanted is None or key(p.title) == key(wanted)]
            sheets = [
                Sheet(f"{origin}, sheet {p.title!r}", _rows(p, origin), p.title) for p in pages
            ]
    except DataError:
        raise
    except Exception as error:  # damaged XML can raise almost anything
        raise DataError(
            f"{origin} is a damaged workbook or zip archive ({error}). Save or download it again."
        ) from error
    if not sheets:
        raise DataError(f"{origin} has no sheet {wanted!r}. Use sheet= one of {book.sheetnames}.")
    return sheets


def _rows(page: Any, origin: str) -> list[Row]:
    page.reset_dimensions()  # some programs state them wrongly
    rows, size = [], 0
    for cells in page.iter_rows(values_only=True):
        size += 8 * (len(cells) + 8)  # empty cells take memory, though none in the file
        check_size(size, origin, at_once=True)
        rows.append(["" if c is None else c.strip() if isinstance(c, str) else c for c in cells])
    return rows


def unescaped(label: str) -> str:
    """Drop the apostrophe that keeps a spreadsheet from taking a label for a formula."""
    return re.sub(r"^'(?=\s*[=+\-@])", "", label)
