"""Rows of delimited text into columns, by pandas' parser on several threads."""

import io
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import pandas as pd

from pycapture.reading.containers.cell_types import (
    FALLBACKS,
    PANDAS_TYPES,
    CellType,
    checked,
    joined,
    lead_cell,
)

_BLOCK_BYTES = 2**21
_MOST_THREADS = 4


def parse_columns(content: bytes, offset: int, separator: str, types: list[CellType]) -> list[Any]:
    """The columns of the rows from ``offset`` on.

    A bad row raises pandas' ValueError, whose row number counts the ``lead_cell`` row too.
    """

    def parse(span: slice) -> list[Any]:
        return _parse_block(content[span], separator, types)

    blocks = None
    if len(content) - offset > _BLOCK_BYTES:
        threads = min(_MOST_THREADS, os.cpu_count() or 1)
        with ThreadPoolExecutor(threads) as pool, suppress(ValueError):
            blocks = list(pool.map(parse, _whole_lines(content, offset)))
    # Only one pass can span a quoted line break, and knows a bad row's number.
    blocks = blocks or [parse(slice(offset, None))]
    columns = [joined([block[at] for block in blocks], kind) for at, kind in enumerate(types)]
    if all(values is not None for values in columns):
        return columns
    pairs = zip(columns, types, strict=True)
    types = [FALLBACKS[kind] if values is None else kind for values, kind in pairs]
    return parse_columns(content, offset, separator, types)


def _whole_lines(content: bytes, start: int) -> Iterator[slice]:
    while start < len(content):
        end = content.find(b"\n", start + _BLOCK_BYTES) + 1 or len(content)
        yield slice(start, end)
        start = end


def _parse_block(block: bytes, separator: str, types: list[CellType]) -> list[Any]:
    lead = separator.join(map(lead_cell, types)) + "\n"
    frame = pd.read_csv(
        io.BytesIO(lead.encode() + block),
        sep=r"\s+" if separator == " " else separator,
        header=None,
        dtype={at: PANDAS_TYPES[kind] for at, kind in enumerate(types) if kind in PANDAS_TYPES},
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        low_memory=False,
    )
    return [checked(column, kind) for (_, column), kind in zip(frame.items(), types, strict=True)]
