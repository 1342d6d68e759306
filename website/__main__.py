"""Stage the pages, run Sphinx on them, and check the result. Any warning fails the build."""

import shutil
import sys

from sphinx.cmd.build import build_main

from website import ROOT
from website.links import faults
from website.pages import stage

SOURCE, SITE = ROOT / "build/site-source", ROOT / "build/site"


def main() -> int:
    for folder in (SOURCE, SITE):
        shutil.rmtree(folder, ignore_errors=True)
    stage(SOURCE)
    strict = ["--quiet", "--fail-on-warning", "--nitpicky"]
    folders = ["--conf-dir", ROOT / "website", "--doctree-dir", SOURCE / ".doctrees", SOURCE, SITE]
    failed = build_main([*strict, *map(str, folders)])
    found = faults(SITE)
    if failed or found:
        print(*found, "The manual has faults.", sep="\n", file=sys.stderr)
        return 1
    print(f"Open {SITE / 'index.html'}")
    return 0


sys.exit(main())
