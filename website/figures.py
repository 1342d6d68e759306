"""Figures that the library draws from a page's own examples.

``<!-- figure: fit.plot("survival") | A caption. -->`` is unseen where the page is read as
Markdown. On the site it becomes that figure, drawn once the examples above it have run.
"""

import contextlib
import doctest
import io
import re
import warnings
from pathlib import Path

import pycapture

MARK = re.compile(r"^<!-- figure: (?P<code>.+?) \| (?P<caption>.+?) -->$", re.M | re.S)


def with_figures(text: str, page: Path) -> str:
    """The text with its marks replaced by pictures, which are saved beside the page."""
    names = {"pc": pycapture}
    pieces, start = [], 0
    for number, mark in enumerate(MARK.finditer(text), 1):
        above, start = text[start : mark.start()], mark.end()
        _run_examples(above, names)
        picture = page.with_name(f"{page.stem}-{number}.svg")
        eval(mark["code"], names).savefig(picture, metadata={"Date": None})
        caption = " ".join(mark["caption"].split())
        pieces += [above, f'```{{figure}} {picture.name}\n:alt: "{caption}"\n\n{caption}\n```']
    return "".join([*pieces, text[start:]])


def _run_examples(text: str, names: dict) -> None:
    # The tests check what the examples print, warnings included.
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        for example in doctest.DocTestParser().get_examples(text):
            if not example.exc_msg and not example.options.get(doctest.SKIP):
                exec(example.source, names)
