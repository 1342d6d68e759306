"""A Sphinx extension: formulas as MathML, and public names as links to their reference."""

import re
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.util import logging

import pycapture
import rbridge

PUBLIC = {f"pc.{name}" for name in pycapture.__all__ if name != "datasets"} | {
    f"rbridge.{name}" for name in rbridge.__all__
}


def to_mathml(latex: str, displayed: bool) -> str:
    # The converter has no `aligned`, and browsers leave no gap after a function's name.
    latex = latex.replace("{aligned}", "{split}")
    mathml = convert(latex, display="block" if displayed else "inline")
    mathml = re.sub(r"<mi>(ln|exp)</mi>", r'<mo lspace="0.1em" rspace="0.17em">\1</mo>', mathml)
    return mathml.replace('<mo stretchy="true">&#x000AF;</mo></mover>', "<mo>–</mo></mover>")


def write_formula(writer: Any, node: nodes.Element) -> None:
    displayed = isinstance(node, nodes.math_block)
    mathml = to_mathml(node.astext(), displayed)
    if re.search(r"\\|>&(amp;)?<", mathml):  # The converter passes on what it does not know.
        logging.getLogger(__name__).warning("Cannot typeset %s", node.astext(), location=node)
    writer.body.append(f'<p class="formula">{mathml}</p>' if displayed else mathml)
    raise nodes.SkipNode


def link_public_names(app: Sphinx, document: nodes.document) -> None:
    if app.env.docname.startswith("reference/"):
        return
    for code in list(document.findall(nodes.literal)):
        name = re.match(r"[\w.]*", code.astext())[0]
        if name in PUBLIC and isinstance(code.parent, nodes.paragraph):
            link = pending_xref(refdomain="py", reftype="obj", reftarget=name)
            code.parent.replace(code, link)
            link.append(code)


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
    app.connect("doctree-read", link_public_names)
