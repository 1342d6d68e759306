"""Histories written as strings such as 01101, as RMark's ``ch`` column holds them."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pycapture.data.checks import check_occasions
from pycapture.errors import DataError
from pycapture.reading import vocabulary as words
from pycapture.reading.cells.grid import Grid, not_sampled, study_of_grid, study_of_pairs
from pycapture.reading.cells.marks import code_remedy, coded_mark
from pycapture.reading.cells.states import state_labels
from pycapture.reading.column import Column
from pycapture.reading.limits import check_size
from pycapture.reading.options import Options, flag
from pycapture.reading.study import FoundStudy, Notes
from pycapture.reading.table import Table
from pycapture.reading.vocabulary import Mark

_SCIENTIFIC = re.compile(r"[1-9](?:[.,]\d*)?e[+]?\d+", re.IGNORECASE)
_LETTERS = list(map(chr, range(128)))
_WITH_COUNT = re.compile(r"[01.]{3,}[ ,]+-?\d")
# What people add to keep a spreadsheet from reading a history as a number.
_WRAPPING = str.maketrans("", "", " \t,'\"=")


def looks_like_histories(column: Column) -> bool:
    cells = [cell.translate(_WRAPPING) for cell in column.sample if cell]
    if column.mark_share > 0.9 or not cells or column.holds_years:
        return False
    joined = "".join(cells)
    if len(set(map(len, cells))) == 1 < len(cells[0]) and re.fullmatch("[A-Z0.]+", joined):
        return 6 * joined.count("0") >= len(joined)
    binary = sum(bool(re.fullmatch(r"[01][01.]*|\.[01.]+", cell)) for cell in cells)
    coded = sum(bool(re.fullmatch(r"0[012A-Z]{2,}|[12A-Z]+0[012A-Z]*", cell)) for cell in cells)
    rounded = sum(bool(re.fullmatch(r"(?i)[12](?:[.,][012]*)?e[+]?\d+", cell)) for cell in cells)
    several = sum(len(cell) > 1 for cell in cells)
    return max(binary + rounded, coded - 1) > 0.6 * len(cells) and 2 * several >= len(cells)


def unnamed_histories(table: Table, marked: list[Column]) -> list[Column]:
    if table.has_header and len(marked) > 1 and not any(map(starts_with_zero, table.columns)):
        return []
    others = words.TAG | words.COUNT | words.WHEN | words.COVARIATE
    return [one for one in table.columns if one.key not in others and looks_like_histories(one)]


def starts_with_zero(column: Column) -> bool:
    return any(re.fullmatch("0[01]+", cell) for cell in column.sample)


def study_of_strings(column: Column, options: Options, notes: Notes) -> FoundStudy:
    grid = _grid_of(column, options, notes)
    occasions, odd = divmod(grid.marks.shape[1], 1 + options.paired)
    if odd:
        raise column.error(
            0,
            "Live-dead histories have two codes for each occasion, and this has an odd number. "
            f"Add the last one, or leave out {flag('layout')}.",
        )
    check_occasions(occasions)
    names = options.occasion_list
    if names and len(names) != occasions:
        raise column.whole_error(
            f"the histories have {occasions} occasions, but {flag('occasions')} lists "
            f"{len(names)}. List one name for each."
        )
    labels = names or [str(at + 1) for at in range(occasions)]
    if options.paired:
        study = study_of_pairs(grid, labels, options)
    else:
        study = study_of_grid(grid, not_sampled(labels, options))
    study.occasion_names = names
    return study


def _grid_of(column: Column, options: Options, notes: Notes) -> Grid:
    letters = _letters(column.texts) if options.occasion_count is None else None
    if letters is None or letters.max() > ord("1") or letters.min() < ord("."):
        if _has_long_codes(column, options):
            return _grid(*_split_codes(column), column, options)
        letters = _letters(_repaired(column, options, notes))
    assert letters is not None
    check_size(column.origin.source, *letters.shape)
    marks = letters - np.uint8(ord("0"))
    if marks.max() <= 1 and options.lost_code is None and not options.states:
        return Grid(marks, lambda row, _, fault: column.error(row, fault))
    return _grid(letters, _LETTERS, column, options)


def _has_long_codes(column: Column, options: Options) -> bool:
    """Commas part states of several characters, as in ++,+-,0 or north,0,south."""
    cells = [cell.split(",") for cell in column.sample if cell]
    if 2 * sum(len(codes) > 1 for codes in cells) <= len(cells):
        return False
    codes = {code.strip(" '\"=") for codes in cells for code in codes}
    if options.states:
        return any(len(code) > 1 or not code.isascii() for code in options.states)
    return any(
        len(code) > 1 and not re.fullmatch(r"[-+]?[\d. ]+(?:[eE][-+]?\d+)?", code) for code in codes
    )


def _split_codes(column: Column) -> tuple[NDArray[Any], list[str]]:
    rows = [[code.strip() for code in text.split(",")] for text in column.distinct[1]]
    lengths = column.spread(list(map(len, rows)))
    usual = int(np.bincount(lengths).argmax())
    if (lengths != usual).any():
        raise _uneven(column, lengths, usual, as_numbers=False)
    check_size(column.origin.source, len(lengths), usual)
    codes, texts = pd.factorize(np.array(rows, object).ravel())
    return column.spread(codes.reshape(-1, usual)), texts.tolist()


def _letters(histories: list[str]) -> NDArray[np.uint8] | None:
    """A byte for each history and occasion, if the histories are all of one length."""
    width = len(histories[0]) + 1
    joined = np.frombuffer(("\n".join(histories) + "\n").encode("ascii", "replace"), np.uint8)
    if width == 1 or len(joined) != width * len(histories):
        return None
    letters = joined.reshape(-1, width)
    return letters[:, :-1] if (letters[:, -1] == ord("\n")).all() else None


def _repaired(column: Column, options: Options, notes: Notes) -> list[str]:
    """Histories of one length, or the reason why they are not."""
    codes, texts = column.distinct
    for index, text in enumerate(texts):
        if _SCIENTIFIC.fullmatch(text) and ("+" in text or "E" not in (options.states or ())):
            raise column.error(
                column.first_row(index),
                "A spreadsheet has turned the history into a number in scientific notation, and "
                "its digits are lost. Format the column as text, and enter or import it again.",
            )
    texts = [text if text.isascii() else words.folded(text) for text in texts]
    spaced = len(codes) > 6 and all(text.endswith((" 1", ",1")) for text in texts)
    if spaced or all(map(_WITH_COUNT.fullmatch, texts)):
        raise column.error(
            0, "The history seems to end in a count. Put the count in a column of its own."
        )
    texts = [text.translate(_WRAPPING) for text in texts]
    for index, text in enumerate(texts):
        if not text or text.lower() in words.MISSING or "\n" in text:
            fault = "The history is missing. Enter it, or remove the row."
            raise column.error(column.first_row(index), fault)
    if len(set(map(len, texts))) > 1 and all(re.fullmatch(r"\d+\.0", text) for text in texts):
        texts = [text.removesuffix(".0") for text in texts]
    lengths = np.array(list(map(len, texts)))[codes]
    wanted = options.cell_count or len(options.occasion_list or ()) * (1 + options.paired)
    usual = wanted or Counter(lengths.tolist()).most_common(1)[0][0]
    if (lengths != usual).any():
        as_numbers = all(re.fullmatch(r"[1-9]\d*|0", text) for text in texts)
        if not (as_numbers and wanted >= lengths.max()):
            raise _uneven(column, lengths, usual, as_numbers and not wanted)
        check_size(column.origin.source, len(lengths), wanted)
        notes.change(f"Leading zeros were put back, to give each history {wanted} occasions.")
        texts = [text.zfill(wanted) for text in texts]
    return column.spread(texts, object).tolist()


def _uneven(column: Column, lengths: NDArray[np.int64], usual: int, as_numbers: bool) -> DataError:
    if as_numbers:
        longest = int(lengths.max())
        return column.error(
            np.argmax(lengths < longest),
            f"The histories differ in length and none starts with 0, so they have lost their "
            f"leading zeros. Give the number of occasions: if it is {longest}, as in the longest, "
            f"pass {flag('occasions', longest)}.",
        )
    row = np.argmax(lengths != usual)
    return column.error(
        row,
        f"This history has a length of {lengths[row]}, where the study has {usual} occasions. "
        "Give every history one digit for each occasion.",
    )


def _grid(codes: NDArray[Any], texts: list[str], column: Column, options: Options) -> Grid:
    """``codes`` holds each cell's place among ``texts``."""
    in_use = [texts[code] for code in np.flatnonzero(np.bincount(codes.ravel()))]
    labels = state_labels(in_use, options, any_text=True)
    if texts is _LETTERS and options.states is None:
        labels = {text: text for text in labels if text.isalpha()}
    plain = {"0": Mark.NO, "1": Mark.YES, ".": Mark.DOT} | dict.fromkeys(labels, Mark.YES)
    meaning = [coded_mark(text, options) or plain.get(text, Mark.OTHER) for text in texts]
    grid = Grid(np.array(meaning, np.uint8)[codes], lambda row, _, fault: column.error(row, fault))
    if grid.marks.max() == Mark.OTHER:
        row, cell = divmod(int(grid.marks.argmax()), codes.shape[1])
        code = texts[codes[row, cell]]
        if options.paired and cell % 2:
            fault = (
                f'Pair {cell // 2 + 1} ends in "{code}", and must end in 1 for found dead, or 0. '
            )
            fault += "Resightings between occasions, as in Barker's model, are not read."
        else:
            occasion = cell // (1 + options.paired) + 1
            fault = f'Occasion {occasion} is "{code}", and captures must be 0 or 1. '
            fault += code_remedy(code, in_use)
        raise column.error(row, fault)
    if labels:
        grid.states = np.array([labels.get(text, "") for text in texts], object)[codes]
    return grid
