"""Copy the repository's Markdown into one folder for Sphinx, with its links kept."""

import os
import re
import shutil
from pathlib import Path

from website import ROOT
from website.figures import with_figures
from website.reference import reference_pages

LINK = re.compile(r"\]\((?P<path>[\w./-]+)(?P<anchor>#[\w-]+)?\)")
VIGNETTES = ROOT / "rbridge/rpackage/inst/doc"
# Each page's place on the site.
PLACES = {
    ROOT / "README.md": Path("start.md"),
    ROOT / "CONTRIBUTING.md": Path("contributing.md"),
    ROOT / "vignettes/README.md": Path("vignettes.md"),
    **{page: page.relative_to(ROOT / "docs") for page in sorted(ROOT.glob("docs/**/*.md"))},
}


def stage(folder: Path) -> None:
    shutil.copytree(VIGNETTES, folder / "_extra/tutorials")
    for page, place in PLACES.items():
        (folder / place).parent.mkdir(parents=True, exist_ok=True)
        text = _with_links(page, folder)
        text = with_figures(text, folder / place)
        # Only the tests need the blank line that ends an example.
        (folder / place).write_text(text.replace("\n\n```\n", "\n```\n"), encoding="utf-8")

    parts = _parts()
    (folder / "reference").mkdir()
    for title, text in reference_pages().items():
        place = f"reference/{title.lower().replace(' ', '-')}"
        (folder / f"{place}.rst").write_text(text, encoding="utf-8")
        parts["Reference"].append(place)
    with (folder / "index.md").open("a", encoding="utf-8") as index:
        index.write("\n```{toctree}\n:hidden:\nInstall and run <start>\n```\n")
        for caption, entries in parts.items():
            lines = ["```{toctree}", ":hidden:", f":caption: {caption}", *entries, "```"]
            index.write("\n".join(["", *lines, ""]))


def _parts() -> dict[str, list[str]]:
    """The navigation, which is the README's table of pages."""
    table = (ROOT / "README.md").read_text(encoding="utf-8").partition("\n## Manual\n")[2]
    return {
        part: [
            f"{title} <{PLACES[ROOT / path].as_posix()}>"
            for title, path in re.findall(r"\[([^]]+)\]\(([\w./-]+\.md)\)", links)
        ]
        for part, links in re.findall(r"^\| ([^|]+) \| (\[.*) \|$", table, re.MULTILINE)
    }


def _with_links(page: Path, folder: Path) -> str:
    def relative(place: Path) -> str:
        return Path(os.path.relpath(place, PLACES[page].parent)).as_posix()

    def moved(link: re.Match) -> str:
        target = (page.parent / link["path"]).resolve()
        if target in PLACES:
            return f"]({relative(PLACES[target])}{link['anchor'] or ''})"
        if target.suffix in (".Rmd", ".ipynb"):
            return f"]({relative(Path('tutorials', target.stem + '.html'))}){{.external}}"
        if target.is_file():
            copy = Path("files", f"{target.name}.txt")  # A browser shows a text file.
            (folder / "_extra/files").mkdir(exist_ok=True)
            shutil.copy(target, folder / "_extra" / copy)
            return f"]({relative(copy)}){{.external}}"
        return link[0]

    return LINK.sub(moved, page.read_text(encoding="utf-8"))
