"""Codelists are real lists, because definitions loop over them and take them apart."""

from __future__ import annotations

import os
from collections.abc import Container, Iterable
from itertools import compress
from typing import Any, List

from saved_csv import check_code, read_codelist, spoilt_codes, spoilt_codes_fact

from ._recording import DefinitionError, caller, note

# Published studies have a few codes that a spreadsheet has spoilt, and must still run.
MAX_SPOILT_SHARE = 0.05


class Codelist(List[Any]):
    """Codes, or (code, category) pairs."""

    system: Any = None
    has_categories = False
    # The files that it was read from, or the lines that listed its codes.
    sources: tuple[str, ...] = ()


def codelist(codes: Iterable[Any], system: str, check_categories: bool = True) -> Codelist:
    if isinstance(codes, str):
        note({"fact": "text-as-codelist", "text": codes})
    return _make(codes, system, "the codelist", (caller(),), check_categories)


def codelist_from_csv(
    filename: str | os.PathLike[str], system: str, column: str = "code", category_column: str | None = None
) -> Codelist:
    path = os.fspath(filename)
    if not os.path.isfile(path):
        raise DefinitionError(
            f"there is no codelist file {path}. Check the spelling and letter case; "
            "if it is listed in codelists/codelists.txt, run `opensafely-ts codelists update`."
        )
    names = [column, category_column] if category_column else [column]
    lines, columns = read_codelist(path, names, note, accepts_short_rows=False)
    codes = columns[0]
    entries = list(compress(zip(*columns) if category_column else codes, codes))
    spoilt = spoilt_codes(lines, codes)
    if len(spoilt) > MAX_SPOILT_SHARE * len(entries):
        line, code = spoilt[0]
        check_code(code, path, line, column)
    if spoilt:
        note(spoilt_codes_fact(path, column, spoilt, len(entries)))
    return _make(entries, system, path, (path,))


def filter_codes_by_category(codes: Codelist, include: Container[Any]) -> Codelist:
    _require_codelists("filter_codes_by_category", [codes])
    if not codes.has_categories:
        raise DefinitionError("this codelist has no categories to filter by. Load it with a category_column.")
    kept = [pair for pair in codes if pair[1] in include]
    if not kept:
        categories = sorted({repr(category) for _, category in codes})
        raise DefinitionError(
            f"no code is in the categories {include!r}. The codelist has: {', '.join(categories[:30])}."
        )
    return _make(kept, codes.system, "the filtered codelist", codes.sources, check_categories=False)


def combine_codelists(first_codelist: Codelist, *other_codelists: Codelist) -> Codelist:
    parts = [first_codelist, *other_codelists]
    _require_codelists("combine_codelists", parts)
    systems = dict.fromkeys(str(part.system) for part in parts)
    if len(systems) > 1:
        raise DefinitionError(f"combined codelists must share a system, but use {' and '.join(systems)}.")
    if len({part.has_categories for part in parts}) > 1:
        raise DefinitionError("either all or none of the combined codelists must have categories.")
    entries = dict.fromkeys(entry for part in parts for entry in part)
    sources = dict.fromkeys(source for part in parts for source in part.sources)
    return _make(entries, first_codelist.system, "the combined codelist", tuple(sources))


def _make(
    entries: Iterable[Any], system: Any, label: str, sources: tuple[str, ...], check_categories: bool = True
) -> Codelist:
    made = Codelist(entries)
    if not made:
        raise DefinitionError(f"{label} has no codes. It needs at least one.")
    made.system, made.sources = system, sources
    made.has_categories = isinstance(made[0], tuple)
    if made.has_categories and check_categories:
        category_of: dict[Any, Any] = {}
        for code, category in made:
            if category_of.setdefault(code, category) != category:
                raise DefinitionError(
                    f"{label} puts the code {code} in two categories, "
                    f"{category_of[code]!r} and {category!r}. Keep one."
                )
    return made


def _require_codelists(function: str, values: list[Any]) -> None:
    for value in values:
        if not isinstance(value, Codelist):
            raise DefinitionError(
                f"{function} takes codelists, not a {type(value).__name__}. "
                "Make one with codelist() or codelist_from_csv()."
            )
