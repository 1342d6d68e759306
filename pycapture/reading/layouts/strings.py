"""Histories written as strings such as 01101, as RMark's ``ch`` column holds them."""

import re
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from pycapture.data.checks import check_occasions
from pycapture.errors import DataError
from pycapture.reading import vocabulary as words
from pycapture.reading.cells.marks import code_remedy, coded_mark, not_sampled, study_of_marks
from pycapture.reading.limits import check_size
from pycapture.reading.options import Options, flag
from pycapture.reading.study import FoundStudy, Notes
from pycapture.reading.table import Column
from pycapture.reading.vocabulary import Mark

_SCIENTIFIC = re.compile(r"\d(?:[.,]\d*)?e[+]?\d+", re.IGNORECASE)
_WITH_COUNT = re.compile(r"[01.]{3,}[ ,]+-?\d")
# What people add to keep a spreadsheet from reading a history as a number.
_WRAPPING = str.maketrans("", "", " \t,'\"=")


def looks_like_histories(column: Column) -> bool:
    cells = [cell.translate(_WRAPPING) for cell in column.sample if cell]
    if column.mark_share > 0.9 or not cells:
        return False
    binary = sum(bool(re.fullmatch(r"[01][01.]*|\.[01.]+", cell)) for cell in cells)
    coded = sum(bool(re.fullmatch(r"0[012A-Z]{2,}|[12A-Z]+0[012A-Z]*", cell)) for cell in cells)
    rounded = sum(bool(_SCIENTIFIC.fullmatch(cell)) for cell in cells)
    several = sum(len(cell) > 1 for cell in cells)
    return max(binary + rounded, coded - 1) > 0.6 * len(cells) and 2 * several >= len(cells)


def study_of_strings(column: Column, options: Options, notes: Notes) -> FoundStudy:
    letters = _letters(column.texts) if options.occasion_count is None else None
    if letters is None or letters.max() > ord("1") or letters.min() < ord("."):
        letters = _letters(_repaired(column, options, notes))
    assert letters is not None
    check_occasions(letters.shape[1])
    check_size(column.origin.source, *letters.shape)
    marks = _marks(letters, column, options)
    names = options.occasion_list
    if names and len(names) != marks.shape[1]:
        raise column.whole_error(
            f"the histories have {marks.shape[1]} occasions, but {flag('occasions')} lists "
            f"{len(names)}. List one name for each."
        )
    skipped = not_sampled(names or [str(at + 1) for at in range(marks.shape[1])], options)
    study = study_of_marks(marks, skipped, lambda row, _, fault: column.error(row, fault))
    study.occasion_names = names
    return study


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
        if _SCIENTIFIC.fullmatch(text):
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
    wanted = options.occasion_count or len(options.occasion_list or ())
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


def _marks(letters: NDArray[np.uint8], column: Column, options: Options) -> NDArray[np.uint8]:
    marks = letters - np.uint8(ord("0"))
    if marks.max() <= 1 and options.lost_code is None:
        return marks
    plain = {"0": Mark.NO, "1": Mark.YES, ".": Mark.DOT}
    meaning = [
        coded_mark(chr(one), options) or plain.get(chr(one), Mark.OTHER) for one in range(128)
    ]
    marks = np.array(meaning, np.uint8)[letters]
    if marks.max() == Mark.OTHER:
        row, occasion = divmod(int(marks.argmax()), marks.shape[1])
        code = chr(letters[row, occasion])
        if code.isalpha():
            states = [chr(one) for one in np.unique(letters) if chr(one).isalpha()]
            fault = (
                "Letters in a history mean a multistate study, and pycapture fits no multistate "
                f"model. To count every state as a capture, pass {flag('capture_codes', states)}."
            )
        else:
            fault = f'Occasion {occasion + 1} is "{code}", and captures must be 0 or 1. '
            fault += code_remedy(code)
        raise column.error(row, fault)
    return marks
