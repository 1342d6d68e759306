"""The reference pages, from the docstrings of the public names."""

import inspect
import textwrap
from collections.abc import Iterator
from typing import Any

from sphinx.ext.napoleon import Config, NumpyDocstring

import pycapture as pc
import rbridge

# The methods that docs/api.md makes public. Results are reached by calls, not by their classes.
CLASS_METHODS = {
    "CaptureHistories": ("split", "pool"),
    "Census": ("from_histories",),
    "Estimate": ("to_frame", "plot"),
}
FIT_METHODS = (
    *("predict", "derive", "abundance", "conf_int", "update", "simulate", "probable_states"),
    *("summary", "to_frame", "plot"),
)
RANKING_METHODS = ("predict", "summary")


def reference_pages() -> dict[str, str]:
    """Each page's title and its entries, in reStructuredText."""
    fit = pc.cjs(pc.datasets.load("simulated_frogs"))
    pages = {
        "Functions and classes": _entries("pc", pc, sorted(pc.__all__, key=str.lower)),
        "Methods of fits and rankings": [
            *_entries("fit", fit, FIT_METHODS),
            *_entries("ranking", pc.rank([fit]), RANKING_METHODS),
        ],
        "The bridge to R": _entries("rbridge", rbridge, sorted(rbridge.__all__, key=str.lower)),
    }
    return {
        title: "\n\n".join([f"{title}\n{'=' * len(title)}", ".. highlight:: pycon", *entries])
        for title, entries in pages.items()
    }


def _entries(prefix: str, owner: Any, names: Any) -> Iterator[str]:
    for name in names:
        thing, full_name = getattr(owner, name), f"{prefix}.{name}"
        if inspect.ismodule(thing):
            yield from _entries(full_name, thing, ("available", "load"))
        else:
            yield _entry(full_name, thing)
            yield from _entries(full_name, thing, CLASS_METHODS.get(name, ()))


def _entry(name: str, thing: Any) -> str:
    if inspect.isclass(thing) and issubclass(thing, BaseException):
        head = f"exception:: {name}"
    else:
        head = f"{'class' if inspect.isclass(thing) else 'function'}:: {name}{_arguments(thing)}"
    text = NumpyDocstring(inspect.getdoc(thing) or "", Config(napoleon_use_param=False))
    return f".. py:{head}\n\n{textwrap.indent(str(text), '   ')}"


def _arguments(thing: Any) -> str:
    """The signature without its annotations, which name private types."""
    given = inspect.signature(thing).parameters.values()
    bare = [one.replace(annotation=one.empty) for one in given if one.name != "self"]
    return str(inspect.Signature([one for one in bare if not one.name.startswith("_")]))
