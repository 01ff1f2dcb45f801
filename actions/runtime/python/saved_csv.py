"""Reads a codelist's CSV file as editors and spreadsheets save it."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "vertical bars"}
MAX_ROWS_ABOVE_HEADER = 20
ROUNDED_CODE = re.compile(r"\d([.,]\d+)?[Ee]\+\d+|\d[.,]\d+[Ee]\d\d")
REFORMATTED_CODE = re.compile(r"\d{6,}[.,]0+|\d{1,3}([, \xa0]\d{3}){2,}")


class CsvProblem(ValueError):
    """Its message names the file and the remedy."""


def read_columns(
    path: str, names: Sequence[str], warn: Callable[[str], None], accepts_short_rows: bool = True
) -> list[tuple[int, list[str]]]:
    """Each row that is not blank, as its line number and its trimmed cells in the named columns."""
    with open(path, "rb") as file:
        text, encoding = _decode(file.read())
    try:
        delimiter, header_line, header = _find_header(path, text, names)
        positions = [_position(path, header, name) for name in names]
        rows = [
            (line, row)
            for line, row in _rows(path, text, delimiter)
            if line > header_line and row != header and any(cell.strip() for cell in row)
        ]
    except csv.Error as error:
        raise CsvProblem(f"{path} is not a readable CSV file ({error}). Save it again as CSV.") from None

    # A stray comma moves every later cell, so only the first column is safe from it.
    overlong = [line for line, row in rows if max(positions) > 0 and "".join(row[len(header) :]).strip()]
    if overlong:
        warn(
            f"{path}, row {overlong[0]}: it has more cells than the header, so the wrong ones may be read. "
            "Put quotation marks around any text that holds a comma."
        )
    short = [line for line, row in rows if len(row) <= max(positions) and not accepts_short_rows]

    oddities = {
        encoding: encoding != "UTF-8" and (encoding != "a byte-order mark" or 0 in positions),
        f"{DELIMITERS[delimiter]} between its columns": delimiter != ",",
        "rows above its header": header_line > 1,
        f"too few cells in row {min(short, default=0)}": bool(short),
        "headers that differ in spacing or letter case": any(name not in header for name in names),
    }
    found = [oddity for oddity, present in oddities.items() if present]
    if found:
        warn(
            f"{path} has {' and '.join(found)}, which OpenSAFELY's own tools cannot read. "
            "Save it as plain UTF-8 with commas, and the exact header on the first line."
        )
    return [(line, [row[at].strip() if at < len(row) else "" for at in positions]) for line, row in rows]


def check_code(code: str, path: str, line: int, column: str) -> None:
    """Refuses a code that a spreadsheet has treated as a number, since it would match nothing."""
    if ROUNDED_CODE.fullmatch(code) or REFORMATTED_CODE.fullmatch(code):
        raise CsvProblem(
            f'{path}, row {line}, column "{column}": a spreadsheet has turned a code into the number {code}. '
            "Download the codelist again, or import that column as text."
        )


def _decode(data: bytes) -> tuple[str, str]:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace"), "UTF-16 text"
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", "replace"), "UTF-16 text"
    try:
        return data.decode("utf-8-sig"), "a byte-order mark" if data.startswith(codecs.BOM_UTF8) else "UTF-8"
    except UnicodeDecodeError:
        # Rows that were pasted together from several files may each have their own encoding.
        lines = data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)
        return "".join(map(_decode_line, lines)), "Windows-1252 text"


def _decode_line(line: bytes) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _rows(path: str, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    # A quote that is never closed swallows every later row, and so this last one too.
    last_row = "\ufdd0"
    reader = _reader(f"{text}\n{last_row}", delimiter)
    line = 1
    for row in reader:
        if row == [last_row]:
            return
        if row and row[-1].endswith(last_row):
            raise CsvProblem(f"{path}, row {line}: a quotation mark is never closed. Close or remove it.")
        yield line, row
        line = reader.line_num + 1


def _find_header(path: str, text: str, names: Sequence[str]) -> tuple[str, int, list[str]]:
    wanted = {_fold(name) for name in names}
    nearest: list[str] = []
    for delimiter in DELIMITERS:
        reader = _reader(text, delimiter)
        for _, row in zip(range(MAX_ROWS_ABOVE_HEADER), reader):
            if wanted <= {_fold(cell) for cell in row}:
                return delimiter, reader.line_num, row
            if len(row) > len(nearest):
                nearest = row
    missing = next(name for name in names if _fold(name) not in map(_fold, nearest))
    found = f"Its columns are: {', '.join(nearest)[:300]}" if nearest else "It is empty"
    raise CsvProblem(f'{path} has no column "{missing}". {found}.')


def _position(path: str, header: list[str], name: str) -> int:
    exact = [position for position, cell in enumerate(header) if cell == name]
    if exact:
        # Of two columns with one name, OpenSAFELY's tools read the last.
        return exact[-1]
    similar = [position for position, cell in enumerate(header) if _fold(cell) == _fold(name)]
    if len(similar) > 1:
        raise CsvProblem(f'{path} has several columns that could be "{name}". Spell one exactly so.')
    return similar[0]


def _fold(name: str) -> str:
    return name.strip().casefold()
