"""Reports in headless Chromium, opened from local files."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from pycapture.report import crosscheck
from tests.report.pages import CENSUS, FORMULA, SCRIPT, awkward_study, parse, report_of

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
]
# For each figure that shows, its smallest text's height and the words that leave its frame.
MEASURE_FIGURES = """() => [...document.querySelectorAll("svg")]
  .filter(svg => svg.getBoundingClientRect().width > 0)
  .map(svg => {
    const frame = svg.getBoundingClientRect();
    const texts = [...svg.querySelectorAll("text")];
    const outside = ({left, right, top, bottom}) =>
      Math.max(frame.left - left, right - frame.right, frame.top - top, bottom - frame.bottom) > 2;
    return {
      smallest: Math.min(...texts.map(text => text.getBoundingClientRect().height)),
      clipped: texts.filter(text => outside(text.getBoundingClientRect())).map(t => t.textContent),
    };
  })"""


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program, args=QUIET, chromium_sandbox=not as_root
        )


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    study = awkward_study(tmp_path_factory.mktemp("study"))
    commands = {
        "closed": ("closed", study, "--occasions", 7),
        "census": CENSUS,
        "open": ("open", study, "--occasions", 7, "--capture", "~ sex", "--capture", "~ sex*time"),
    }
    folders = {name: tmp_path_factory.mktemp(name) for name in commands}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(crosscheck, "entry_points", lambda group: [])
        for name, arguments in commands.items():
            report_of(folders[name], *arguments)
    return {name: folder / "report.html" for name, folder in folders.items()}


@pytest.mark.parametrize("width", [1280, 360])
@pytest.mark.parametrize("name", ["closed", "census", "open"])
def test_a_report_fits_the_screen_and_asks_for_nothing(browser, reports, name, width):
    page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
    requests, complaints = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.goto(reports[name].as_uri())
    page.evaluate("document.querySelectorAll('details').forEach(one => one.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert requests == [reports[name].as_uri()]
    assert complaints == []
    figures = page.evaluate(MEASURE_FIGURES)
    assert len(figures) == page.locator("figure").count() > 1
    assert [words for figure in figures for words in figure["clipped"]] == []
    assert min(figure["smallest"] for figure in figures) >= 9
    page.close()


@pytest.mark.parametrize("name", ["closed", "open"])
def test_users_text_stays_text(reports, name):
    page = parse(reports[name])
    assert not page.select("script, img, [src]")
    assert {SCRIPT, FORMULA, "</svg>", "a&amp;b"} <= {cell.text for cell in page("td")}
    drawn = {text.text for text in page.select("svg text")}
    assert {FORMULA, "</svg>", "a&amp;b", "夜3"} <= drawn
    assert name == "closed" or {"<img src=x.png>", "$x^$"} <= drawn
    assert "a&b's.csv" in page.title.text


def test_a_page_refers_only_to_itself(reports):
    page = parse(reports["open"])
    ids = [one["id"] for one in page.select("[id]")]
    assert len(ids) == len(set(ids))
    links = {one.get("href") or one.get("xlink:href") for one in page(["a", "use"])}
    assert links <= {f"#{name}" for name in ids}
    assert "://" not in str(page)


@pytest.mark.usefixtures("without_r")
def test_a_command_repeats_its_report(reports, tmp_path):
    report_of(tmp_path, *CENSUS)
    assert (tmp_path / "report.html").read_bytes() == reports["census"].read_bytes()
