"""Reads a codelist's CSV file as editors and spreadsheets save it."""

from __future__ import annotations

import bisect
import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, compress, filterfalse
from typing import Any, Dict, Tuple

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
MAX_ROWS_ABOVE_HEADER = 20
FIRST_PART = 1000
# What a spreadsheet makes of a long code: 1.23E+17, 1.23E17, 123456.0 or 123,456,789.
SPOILT_CODE = re.compile(r"\d([.,]\d+)?[Ee]\+\d+|\d[.,]\d+[Ee]\d\d|\d{6,}[.,]0+|\d{1,3}([, \xa0]\d{3}){2,}")

# Something noticed about a file. ../codelist-findings.ts lists the kinds, and puts them into words.
Fact = Dict[str, Any]
# A row's line number, and its code.
PlacedCode = Tuple[int, str]


class CsvProblem(ValueError):
    """Its message names the file and the remedy."""


def read_codelist(
    path: str,
    names: Sequence[str],
    note: Callable[[Fact], None],
    accepts_short_rows: bool = True,
    accepts_repeated_header: bool = True,
) -> tuple[list[int], list[list[str]]]:
    """The line of each row that is not blank, and the named columns, trimmed. The first holds the codes.

    A study may load 100,000 codes in every action, so this works on whole columns where it can.
    """
    with open(path, "rb") as file:
        text, encoding = _decode(file.read())
    try:
        delimiter, header_line, header = _find_header(path, text, names)
        positions = [_position(path, header, name) for name in names]
        lines, rows = _rows(path, text, delimiter)
        first = bisect.bisect(lines, header_line)
        lines, rows = lines[first:], rows[first:]
        is_kept: list[object] = list(map(str.strip, map("".join, rows)))
        repeats_header = header in rows
        if repeats_header:
            is_kept = [filled and row != header for filled, row in zip(is_kept, rows)]
        lines, rows = list(compress(lines, is_kept)), list(compress(rows, is_kept))
        misread = delimiter == "," and header_line == 1 and _spaces_matter(text, header, rows, positions)
    except csv.Error as error:
        raise CsvProblem(f"{path} is not a readable CSV file ({error}). Save it again as CSV.") from None

    width, last = len(header), max(positions)
    uneven = [(line, row) for line, row in zip(lines, rows) if len(row) != width]
    # A stray comma moves every later cell, so only the first column is safe from it.
    overlong = [line for line, row in uneven if last > 0 and "".join(row[width:]).strip()]
    if overlong:
        note({"fact": "extra-cells", "file": path, "row": overlong[0]})
    short = [line for line, row in uneven if len(row) <= last and not accepts_short_rows]
    for _, row in uneven:
        row += [""] * (width - len(row))

    oddities = {
        encoding: encoding != "utf-8" and (encoding != "byte-order-mark" or 0 in positions),
        DELIMITERS[delimiter]: delimiter != ",",
        "title": header_line > 1,
        "short-row": bool(short),
        "header": any(name not in header for name in names),
        "repeated-header": repeats_header and not accepts_repeated_header,
        "space-after-comma": misread,
    }
    found = [oddity for oddity, present in oddities.items() if present]
    if found:
        note({"fact": "odd-format", "file": path, "row": min(short, default=1), "oddities": found})
    return lines, [[row[at].strip() for row in rows] for at in positions]


def spoilt_codes(lines: list[int], codes: list[str]) -> list[PlacedCode]:
    """The codes that a spreadsheet has treated as numbers, so that they would match nothing."""
    spoilt = set(filter(SPOILT_CODE.fullmatch, filterfalse(str.isdigit, codes)))
    return [(line, code) for line, code in zip(lines, codes) if code in spoilt] if spoilt else []


def spoilt_codes_fact(path: str, column: str, spoilt: list[PlacedCode], total: int) -> Fact:
    line, code = spoilt[0]
    details = {"column": column, "code": code, "count": len(spoilt), "total": total}
    return {"fact": "spoilt-codes", "file": path, "row": line, **details}


def check_code(code: str, path: str, line: int, column: str) -> None:
    """Refuses a code that a spreadsheet has treated as a number."""
    if SPOILT_CODE.fullmatch(code):
        raise CsvProblem(
            f'{path}, row {line}, column "{column}": a spreadsheet has turned a code into the number {code}. '
            "Download the codelist again, or import that column as text."
        )


def _spaces_matter(text: str, header: list[str], rows: list[list[str]], positions: list[int]) -> bool:
    """Whether OpenSAFELY's tools, which keep a space after a comma, would see other names or cells."""
    reader = csv.reader(_lines(text))
    their_header = next(reader)
    if any(their_header[at : at + 1] != [header[at]] for at in positions):
        return True
    # They trim cells, so in a row the space matters only where it hides an opening quotation mark.
    if not re.search(r'(?m)(^|,) +"', text if ' "' in text else ""):
        return False

    def cells(row: list[str]) -> list[str]:
        return [row[at].strip() for at in positions if at < len(row)]

    theirs = [cells(row) for row in reader if row != their_header and "".join(row).strip()]
    return theirs != [cells(row) for row in rows]


def _decode(data: bytes) -> tuple[str, str]:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace"), "utf-16"
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", "replace"), "utf-16"
    try:
        return data.decode("utf-8-sig"), "byte-order-mark" if data.startswith(codecs.BOM_UTF8) else "utf-8"
    except UnicodeDecodeError:
        # Rows that were pasted together from several files may each have their own encoding.
        start = len(codecs.BOM_UTF8) if data.startswith(codecs.BOM_UTF8) else 0
        lines = data[start:].splitlines(keepends=True)
        return "".join(map(_decode_line, lines)), "windows-1252"


def _decode_line(line: bytes) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")


def _lines(text: str) -> Iterator[str]:
    """Often only the header is wanted, so a long text is split a part at a time."""
    cut = text.find("\n", FIRST_PART) + 1
    return chain.from_iterable(io.StringIO(part, newline="") for part in (text[:cut], text[cut:]))


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)


def _rows(path: str, text: str, delimiter: str) -> tuple[list[int], list[list[str]]]:
    """The line on which each row starts, and its cells."""
    # A quote that is never closed swallows every later row, and so this last one too.
    last_row = "\ufdd0"
    text = f"{text}\n{last_row}"
    reader = _reader(text, delimiter)
    rows = list(reader)
    lines = list(range(1, len(rows) + 1))
    if reader.line_num != len(rows):
        reader = _reader(text, delimiter)
        lines = [1, *(reader.line_num + 1 for _ in reader)][:-1]
    line = lines.pop()
    if rows.pop() != [last_row]:
        raise CsvProblem(f"{path}, row {line}: a quotation mark is never closed. Close or remove it.")
    return lines, rows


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
