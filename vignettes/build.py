"""Build the vignettes and the notebook into build/vignettes. Any error or warning is a failure.

``python vignettes/build.py`` builds every page, and ``python vignettes/build.py census`` those
with that word in their name. Each page is also copied into the R package, so that ``vignette()``
shows it with no build at install time. Commit those copies.
"""

import hashlib
import html
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from nbconvert import MarkdownExporter
from nbconvert.preprocessors import TagRemovePreprocessor

SOURCES = Path(__file__).resolve().parent
R_PACKAGE = SOURCES.parent / "rbridge" / "rpackage"
OUTPUT = SOURCES.parent / "build" / "vignettes"
SHIPPED = R_PACKAGE / "inst" / "doc"
ENTRIES = R_PACKAGE / "vignettes"
# R lists a page in inst/doc only if it has a source of that name. It reads Sweave's with no other
# package, and DESCRIPTION tells it never to build them.
ENTRY = """\
%\\VignetteIndexEntry{{{title}}}
%\\VignetteEncoding{{UTF-8}}
% This lists inst/doc/{page.stem}.html, which `make vignettes` builds from the repository's
% vignettes/{page.name}, whose SHA-256 begins {digest}.
"""

# knitr would print a chunk's warning on the page and carry on.
RENDER = """
knitr::opts_hooks$set(warning = function(options) replace(options, "warning", NA))
rmarkdown::render(commandArgs(TRUE), quiet = TRUE, envir = new.env())
"""
# So would reticulate, whose version 1.28 itself imports the deprecated imp.
STRICT_PYTHON = {"PYTHONWARNINGS": "error,ignore:the imp module"}
REMOTE_RESOURCE = re.compile(
    r"""(?:\bsrc\s*=\s*|<link[^>]*\bhref=|url\(|@import\s+)["']?(?:https?:)?//[^\s"')]+"""
)
TITLE = re.compile(r"<title>(.*?)</title>", re.DOTALL)
LOCAL_LINK = re.compile(r'<a href="([^":#]+)"')
# On a slow machine, pycapture reports the progress of a long call.
PROGRESS = re.compile(r"^[A-Z][\w ]+: [\d,]+ of [\d,]+\n", re.MULTILINE)


class BuildError(Exception):
    """A page that failed, with the reason."""


def all_pages():
    return sorted([*SOURCES.glob("*.Rmd"), *SOURCES.glob("*.ipynb")])


def digest_of(page):
    return hashlib.sha256(page.read_text(encoding="utf-8").encode()).hexdigest()[:16]


def main(words):
    pages = all_pages()
    chosen = [page for page in pages if not words or any(word in page.name for word in words)]
    if not chosen:
        sys.exit(f"No page matches. Choose from {', '.join(page.stem for page in pages)}.")
    if not shutil.which("Rscript"):
        sys.exit("R was not found. Run: make system-packages")
    if not words:
        shutil.rmtree(OUTPUT, ignore_errors=True)
    failed = []
    with tempfile.TemporaryDirectory() as scratch:
        environment = install_r_package(Path(scratch) / "library")
        for page in chosen:
            started = time.monotonic()
            try:
                build(page, Path(scratch) / page.stem, environment, pages)
            except BuildError as error:
                failed.append(page.name)
                print(f"{page.name} failed:\n{error}\n", file=sys.stderr)
            else:
                print(f"{OUTPUT / page.stem}.html ({time.monotonic() - started:.0f} s)", flush=True)
    if failed:
        sys.exit(f"Not built: {', '.join(failed)}")
    if not words:
        remove_strays(pages)


def install_r_package(library):
    """Install it in ``library``, and return an environment in which R's warnings are errors."""
    library.mkdir()
    profile = library / "profile.R"
    profile.write_text("options(warn = 2)\n")
    command = ["R", "CMD", "INSTALL", "--no-docs", f"--library={library}", R_PACKAGE]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"The R package did not install:\n{done.stderr}")
    return os.environ | {
        "R_LIBS": os.pathsep.join(filter(None, [str(library), os.environ.get("R_LIBS")])),
        "R_PROFILE_USER": str(profile),
        "RETICULATE_PYTHON": sys.executable,
        "JUPYTER_PREFER_ENV_PATH": "1",
    }


def build(page, folder, environment, pages):
    """Pages write files as they run, so each runs in a folder of its own."""
    folder.mkdir()
    for source in (page, SOURCES / "_output.yml", SOURCES / "style.css"):
        shutil.copy(source, folder)
    document = folder / page.name
    if page.suffix == ".ipynb":
        document = notebook_to_markdown(document, environment)
    run(["Rscript", "-e", RENDER, document.name], folder, environment | STRICT_PYTHON)
    written = list(folder.glob("*.html"))
    known = {path.name for path in written} | {f"{other.stem}.html" for other in pages}
    for path in written:
        check_links(path, known)
    OUTPUT.mkdir(parents=True, exist_ok=True)
    for path in written:
        shutil.copy(path, OUTPUT)
    ship(page, written)


def ship(page, written):
    """Put the page in the R package, with any report that it wrote and links to."""
    for folder in (SHIPPED, ENTRIES):
        folder.mkdir(parents=True, exist_ok=True)
    text = (OUTPUT / f"{page.stem}.html").read_text(encoding="utf-8")
    for path in written:
        if path.stem == page.stem or path.name in LOCAL_LINK.findall(text):
            shutil.copy(path, SHIPPED)
    title = " ".join(html.unescape(TITLE.search(text)[1]).split())
    entry = ENTRY.format(title=title, page=page, digest=digest_of(page))
    (ENTRIES / f"{page.stem}.Rnw").write_text(entry, encoding="utf-8")


def remove_strays(pages):
    """What was shipped of a page that has since been renamed or removed."""
    for path in SHIPPED.glob("*.html"):
        if not (OUTPUT / path.name).exists():
            path.unlink()
    for path in ENTRIES.glob("*.Rnw"):
        if path.stem not in {page.stem for page in pages}:
            path.unlink()


def run(command, folder, environment):
    """Run a quiet command, for which anything on standard error but progress is a warning."""
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    complaint = PROGRESS.sub("", done.stderr).strip()
    if done.returncode or complaint:
        raise BuildError(complaint or f"{command[0]} ended with {done.returncode}.")


def notebook_to_markdown(path, environment):
    """Run the notebook. nbconvert's own HTML loads scripts from the network, so it is not used."""
    if any(cell.get("outputs") for cell in nbformat.read(path, as_version=4).cells):
        raise BuildError("It is stored with outputs. Run: jupyter nbconvert --clear-output FILE")
    execute = [sys.executable, "-m", "nbconvert", "--execute", "--inplace", "--log-level=WARN"]
    run([*execute, "--KernelManager.transport=ipc", path.name], path.parent, environment)
    notebook = nbformat.read(path, as_version=4)
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                raise BuildError(output.text)
    exporter = MarkdownExporter()
    hide = TagRemovePreprocessor(remove_input_tags={"remove-input"})
    exporter.register_preprocessor(hide, enabled=True)
    text, resources = exporter.from_notebook_node(notebook)
    for name, content in resources["outputs"].items():
        (path.parent / name).write_bytes(content)
    title, _, body = text.strip().partition("\n")
    document = path.with_suffix(".md")
    document.write_text(f'---\ntitle: "{title.lstrip("# ")}"\n---\n{body}\n', encoding="utf-8")
    return document


def check_links(path, known):
    text = path.read_text(encoding="utf-8")
    if remote := REMOTE_RESOURCE.search(text):
        raise BuildError(f"{path.name} would use the network: {remote[0]}")
    if broken := set(LOCAL_LINK.findall(text)) - known:
        raise BuildError(f"{path.name} links to pages that are not built: {sorted(broken)}")


if __name__ == "__main__":
    main(sys.argv[1:])
