"""The manual's links, citations and public names, and its site. Its examples run elsewhere."""

import inspect
import re

import click
import pytest

import pycapture
import rbridge
from pycapture.catalog import all_models
from pycapture.cli.main import main
from pycapture.report.references import REFERENCES
from tests.support import ROOT
from website.figures import with_figures
from website.links import faults

PAGES = [ROOT / name for name in ("README.md", "CONTRIBUTING.md", "vignettes/README.md")]
PAGES += sorted(ROOT.glob("docs/**/*.md"))
MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
BIBLIOGRAPHY = (ROOT / "docs/bibliography.md").read_text(encoding="utf-8")


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", prose(page)):
        yield (page.parent / path).resolve() if path else page, anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    broken = [
        (target.name, anchor)
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert not broken


def test_the_readme_links_every_page():
    assert {target for target, _ in links(PAGES[0])} >= set(PAGES[1:])


@pytest.mark.parametrize(("prefix", "package"), [("pc", pycapture), ("rbridge", rbridge)])
def test_the_api_page_lists_exactly_the_public_names(prefix, package):
    listed = set(re.findall(rf"`{prefix}\.(\w+)", prose(ROOT / "docs/api.md"))) - {"name"}
    assert listed == set(package.__all__)


def test_the_manual_names_every_flag():
    context = click.Context(main)
    commands = [main.get_command(context, name) for name in main.list_commands(context)]
    flags = {flag for command in commands for option in command.params for flag in option.opts}
    assert {flag for flag in flags if flag.startswith("--")} <= set(re.findall(r"--[\w-]+", MANUAL))


def test_the_manual_names_every_argument():
    things = [getattr(pycapture, name) for name in pycapture.__all__]
    calls = [thing for thing in things if callable(thing) and not hasattr(thing, "with_traceback")]
    arguments = {name for call in calls for name in inspect.signature(call).parameters}
    code = " ".join(re.findall(r"`+([^`]+)`+", MANUAL)).replace("-", "_").replace("__", " ")
    assert arguments <= set(re.findall(r"\w+", code))


def test_the_bibliography_has_what_reports_cite():
    cited = [
        *REFERENCES.values(),
        *(work for model in all_models().values() for work in model.references),
    ]
    listed = BIBLIOGRAPHY.replace("–", "-").replace("$", "")
    assert [work for work in cited if work.replace("–", "-") not in listed] == []


def test_the_bibliography_has_what_the_pages_cite():
    text = " ".join(" ".join(prose(page) for page in PAGES if page.stem != "bibliography").split())
    cited = set(re.findall(r"([A-Z][A-Za-z]+)(?: et al\.|'s?)? \(?((?:18|19|20)\d\d)[),;]", text))
    assert len(cited) > 30
    missing = [
        (author, year)
        for author, year in cited
        if not re.search(rf"{author},.*\({year}\)", BIBLIOGRAPHY)
    ]
    assert missing == []


def test_the_citation_is_of_this_release():
    assert f"\nversion: {pycapture.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_a_figure_is_drawn_from_the_examples_above_it(tmp_path):
    example = '```pycon\n>>> hares = pc.datasets.load("hares")\n\n```\n'
    text = with_figures(f"{example}<!-- figure: hares.plot() | Hares. -->\n", tmp_path / "a.md")
    assert text.startswith(f"{example}```{{figure}} a-1.svg")
    assert "<svg" in (tmp_path / "a-1.svg").read_text(encoding="utf-8")


def test_a_site_fails_on_broken_links_and_on_remote_files(tmp_path):
    (tmp_path / "b.html").write_text('<h1 id="top">B</h1>')
    (tmp_path / "a.html").write_text(
        '<a href="b.html#top"></a><a href="https://example.org"></a>'
        '<a href="b.html#end"></a><img src="c.svg"><script src="//example.org/x.js"></script>'
    )
    assert faults(tmp_path) == [
        "a.html: b.html#end has no such anchor",
        "a.html: c.svg leads nowhere",
        "a.html: //example.org/x.js needs the network",
    ]
