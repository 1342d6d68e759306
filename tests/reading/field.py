"""The simulated files under inputs/field, ways to respell them, and to follow a message."""

import io
import re
import shlex
import warnings

import click
import openpyxl
import pandas as pd

import pycapture as pc
from pycapture.cli.reading_options import reading_options
from pycapture.data.structure import doubts
from tests.reading.study import INPUTS

FIELD = INPUTS / "field"


def frame(name):
    return pd.read_csv(FIELD / name, dtype=str, keep_default_na=False)


def text(name):
    return (FIELD / name).read_text()


def size(data):
    return data.seen, data.occasions, data.total_captures


def losses(data):
    return int(data.counts @ data.lost)


def in_doubt(data):
    return bool(doubts(data, "closed") or doubts(data, "open"))


def warned(source, **options):
    """The data, and all its warnings as one text."""
    if isinstance(source, str | bytes):
        source = io.BytesIO(source.encode() if isinstance(source, str) else source)
    with warnings.catch_warnings(record=True, action="always") as caught:
        data = pc.read(source, **options)
    return data, " ".join(str(one.message) for one in caught)


def remedy(message, flag, which=0):
    """The keywords that the command line makes of a flag and its value, as the message has them."""
    offers = re.findall(rf'({flag} (?:"[^"]*"|[^\s(]\S*)) \(', message)
    assert offers, message

    @click.command()
    @reading_options
    def command(reading):
        return reading

    return command.main(shlex.split(offers[which]), standalone_mode=False)


def xlsx(change=None, **sheets):
    """A workbook's bytes. ``change`` is given the last sheet before it is saved."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows_of(rows) if isinstance(rows, pd.DataFrame) else rows:
            sheet.append(row)
    if change:
        change(sheet)
    book.save(content := io.BytesIO())
    return content.getvalue()


def rows_of(table):
    return [list(table.columns), *table.to_numpy().tolist()]
