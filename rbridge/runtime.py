"""Lets a Python from elsewhere host conda's R.

That R needs conda's C++ library. A process holds only the first copy that it loads, and numpy or
pandas would load the system's, which is often older. So this module imports neither.
"""

import ctypes
import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path

_CPP_LIBRARY = "libstdc++.so.6"


def conda_cpp_library() -> Path | None:
    """The C++ library of the R that rpy2 will start, if that R is conda's on Linux."""
    r = os.environ.get("R_HOME") or shutil.which("R")
    if sys.platform != "linux" or not r:
        return None
    for prefix in Path(r).resolve().parents:
        if (prefix / "conda-meta").is_dir():
            library = prefix / "lib" / _CPP_LIBRARY
            return library if library.exists() else None
    return None


def load_cpp_library_first() -> None:
    library = conda_cpp_library()
    if library is None:
        return
    try:
        ctypes.CDLL(_CPP_LIBRARY, os.RTLD_NOLOAD)
    except OSError:
        # Should this fail too, starting R reports it.
        with suppress(OSError):
            ctypes.CDLL(str(library))
