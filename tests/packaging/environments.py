"""Virtual environments that borrow their dependencies, so that none is fetched."""

import sysconfig
import venv
from pathlib import Path

from tests.rbridge.r_process import run

# pip reads the last as the value of "build isolation".
OFFLINE = {"PIP_NO_INDEX": 1, "PIP_COMPILE": 0, "PIP_NO_BUILD_ISOLATION": 0}


class Environment:
    """A virtual environment that sees this one's packages, but for pycapture and rpy2."""

    def __init__(self, folder):
        venv.create(folder, symlinks=True)
        self.folder = folder
        self.packages = Path(sysconfig.get_path("purelib", "venv", {"base": str(folder)}))
        self.borrow("others", lambda name: "pycapture" not in name and "rpy2" not in name)

    def borrow(self, label, wanted):
        links = self.folder / label
        links.mkdir()
        for path in Path(sysconfig.get_path("purelib")).iterdir():
            if wanted(path.name):
                (links / path.name).symlink_to(path)
        (self.packages / f"{label}.pth").write_text(str(links))

    def install(self, source):
        run([self.folder / "bin/python", "-m", "pip", "install", source], self.folder, **OFFLINE)

    def pycapture(self, *arguments):
        return run([self.folder / "bin/pycapture", *arguments], self.folder)
