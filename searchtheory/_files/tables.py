"""The one reader and writer of CSV tables."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from .._errors import InputError, suggestion
from .text import read_text

_DELIMITERS = ",;\t|"
_TRUTH = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False, "": False}


@dataclass(frozen=True)
class Table:
    """Trimmed cells under a lower-case header; `lines` are the rows' line numbers in the file."""

    path: Path
    header: list[str]
    rows: list[list[str]]
    lines: list[int]

    def require(self, needed: Sequence[str], optional: Sequence[str] = ()) -> None:
        for name in self.header:
            if name not in (*needed, *optional):
                hint = suggestion(name, [*needed, *optional])
                raise InputError(f"{self.path}: unknown column '{name}'; {hint}")
        for name in needed:
            if name not in self.header:
                raise InputError(f"{self.path}: the column '{name}' is missing")

    def fault(self, row: int, cause: object) -> InputError:
        return InputError(f"{self.path}, line {self.lines[row]}: {cause}")

    def texts(self, name: str) -> list[str]:
        column = self.header.index(name)
        cells = [row[column] for row in self.rows]
        if "" in cells:
            raise self.fault(cells.index(""), f"{name} is empty")
        return cells

    def numbers(self, name: str) -> list[float]:
        numbers = []
        for row, cell in enumerate(self.texts(name)):
            try:
                numbers.append(float(cell.replace(",", ".")))
            except ValueError:
                numbers.append(math.nan)
            if not math.isfinite(numbers[-1]):
                raise self.fault(row, f"{name} must be a finite number, not '{cell}'")
        return numbers

    def wholes(self, name: str) -> list[int]:
        numbers = self.numbers(name)
        for row, number in enumerate(numbers):
            if not number.is_integer():
                raise self.fault(row, f"{name} must be a whole number, not {number}")
        return [int(number) for number in numbers]

    def flags(self, name: str) -> list[bool]:
        """A column of 0 and 1; all False if it is absent."""
        if name not in self.header:
            return [False] * len(self.rows)
        column = self.header.index(name)
        for row, cells in enumerate(self.rows):
            if cells[column].lower() not in _TRUTH:
                raise self.fault(row, f"{name} must be 0 or 1, not '{cells[column]}'")
        return [_TRUTH[cells[column].lower()] for cells in self.rows]


def read_table(path: Path) -> Table:
    """Read a table with two or more columns, skipping empty rows and any title above the header."""
    text = read_text(path)
    sample = text.strip().splitlines()[:50]
    delimiter = max(
        _DELIMITERS, key=lambda mark: (sum(mark in line for line in sample), mark != ",")
    )
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    header: list[str] = []
    rows, lines = [], []
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if not header:
                header = [cell.lower() for cell in cells] if len(cells) > 1 else []
            elif len(cells) > len(header):
                raise InputError(
                    f"{path}, line {reader.line_num}: {len(cells)} values "
                    f"under a header of {len(header)}"
                )
            elif cells:
                rows.append(cells + [""] * (len(header) - len(cells)))
                lines.append(reader.line_num)
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from None
    if not rows:
        raise InputError(f"{path}: there must be a header, and rows under it")
    if twice := [name for name in header if header.count(name) > 1]:
        raise InputError(f"{path}: the column '{twice[0]}' appears twice")
    return Table(path, header, rows, lines)


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """CSV in which no text can be taken for a formula by a spreadsheet."""

    def inert(cell: object) -> object:
        risky = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
        return f"'{cell}" if risky else cell

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(inert, row) for row in [header, *rows])
    return text.getvalue()
