"""The R that Python hosts. Any thread may call it, and one lock lets in one at a time.

Only rpy2's low-level interface is used here, which has no conversion rules to disturb.
"""

import atexit
import os
import re
import shlex
import shutil
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from rbridge.conversion import wire
from rbridge.conversion.replies import open_reply
from rbridge.conversion.values import value_from_r, value_to_r
from rbridge.errors import RError, RUnavailableError
from rbridge.runtime import conda_cpp_library

R_PACKAGE = Path(__file__).parent / "rpackage"
_INSTALL_RPY2 = '{python} -m pip install "rpy2>=3.6" "rpy2-rinterface!=3.6.6,!=3.6.7"'
_STARTING = threading.RLock()


def expose() -> None:
    """Define the ``pc_*`` functions in the embedded R, as ``library(pycapture)`` would.

    Jupyter's ``%%R`` cells and ``rpy2.robjects.r`` can then use them. The R package need not
    be installed.
    """
    call("attach_embedded")


def call(function: str, *arguments: Any) -> Any:
    """Call a function of the R package, exported or not, with plain values."""
    listed = wire.RVector("list", [value_to_r(argument) for argument in arguments])
    request = wire.dumps(value_to_r({"name": function, "arguments": listed}))
    with guard():
        reply = package()["serve_call"](to_raw(request))
        return value_from_r(open_reply(from_raw(reply)))


def to_raw(buffer: bytearray) -> Any:
    return start().ByteSexpVector.from_memoryview(memoryview(buffer))


def from_raw(raw: Any) -> bytes:
    return np.asarray(raw).tobytes()


@contextmanager
def guard() -> Iterator[None]:
    """Hold R's lock, and send what R prints to standard error."""
    start()
    from rpy2.rinterface_lib import callbacks, embedded, openrlib

    # This is the lock that rpy2 itself takes, so the user's own calls wait their turn too.
    with openrlib.rlock:
        saved = callbacks.consolewrite_print, callbacks.consolewrite_warnerror
        callbacks.consolewrite_print = callbacks.consolewrite_warnerror = _to_stderr
        try:
            yield
        except embedded.RRuntimeError as error:
            raise RError(str(error).strip()) from None
        finally:
            callbacks.consolewrite_print, callbacks.consolewrite_warnerror = saved


@contextmanager
def interrupt_deferred() -> Iterator[None]:
    """Act on Ctrl-C once R returns. Raised inside rpy2's callbacks, it would be swallowed."""
    if threading.current_thread() is not threading.main_thread() or not callable(
        signal.getsignal(signal.SIGINT)
    ):
        yield
        return
    pressed: list[int] = []
    saved = signal.signal(signal.SIGINT, lambda number, _: pressed.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, saved)
        if pressed:
            signal.raise_signal(signal.SIGINT)


def start() -> Any:
    """``rpy2.rinterface``, with R running. Raises RUnavailableError, naming the remedy."""
    with _STARTING:
        return _started()


@cache
def _started() -> Any:
    if "rpytools" in sys.modules:
        raise RUnavailableError(
            "R is the host here, and cannot start again. Use the pc_* functions."
        )
    try:
        with _stdout_to_stderr(), _library_path_kept(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "R is not initialized by the main thread")
            from rpy2 import rinterface

            rinterface.initr()
    # What a broken rpy2 raises depends on its version and on how it was built.
    except Exception as error:
        raise RUnavailableError(_remedy(error)) from error
    return rinterface


def _remedy(error: Exception) -> str:
    install = _INSTALL_RPY2.format(python=sys.executable)
    if not (shutil.which("R") or Path(os.environ.get("R_HOME") or os.devnull).is_dir()):
        return (
            "R was not found. Install it (on Debian or Ubuntu: sudo apt-get install r-base), "
            f"or set R_HOME. Then run: {install}"
        )
    if isinstance(error, ModuleNotFoundError):
        return f"rpy2 is not installed. Run: {install}"
    if "R_getVar" in str(error):
        return (
            "This release of rpy2-rinterface needs R 4.5 or later. "
            f'Run: {sys.executable} -m pip install "rpy2-rinterface<3.6.6"'
        )
    if re.search("CXXABI|GLIBCXX", str(error)) and (library := conda_cpp_library()):
        return (
            "This R needs conda's C++ library, but numpy or pandas has loaded an older one. "
            "Import rbridge before them, or have the shell that starts Python load it first. "
            f"Run: export LD_PRELOAD={shlex.quote(str(library))}"
        )
    return f"rpy2 cannot start R ({error}). Run: {install} --force-reinstall --no-cache-dir"


@cache
def package() -> Any:
    """An environment that holds the R package's code, read from source. Call it under guard."""
    rinterface = start()

    def load(path: Path, into: Any) -> None:
        rinterface.baseenv["sys.source"](rinterface.StrSexpVector([str(path)]), into)

    loader = rinterface.baseenv["new.env"](parent=rinterface.baseenv)
    load(R_PACKAGE / "R" / "embedded.R", loader)
    return loader["load_embedded"](rinterface.StrSexpVector([str(R_PACKAGE)]), _transport())


@cache
def _transport() -> Any:
    """R's way to call Python. R's reference does not keep it alive, so the cache must."""
    # rpy2 cannot release it once Python has begun to shut down.
    atexit.register(_transport.cache_clear)
    return start().rternalize(_answer)


def _answer(request: Any, callback: Any) -> Any:
    from rbridge.service import answer

    def call_back(arguments: bytearray) -> bytes:
        return from_raw(callback(to_raw(arguments)))

    return to_raw(answer(from_raw(request), call_back))


def _to_stderr(text: str) -> None:
    print(text, end="", file=sys.stderr)


@contextmanager
def _library_path_kept() -> Iterator[None]:
    """rpy2 puts the system's libraries first, which gives a child Python the wrong libpython."""
    saved = os.environ.get("LD_LIBRARY_PATH")
    try:
        yield
    finally:
        os.environ["LD_LIBRARY_PATH"] = saved or ""
        if saved is None:
            del os.environ["LD_LIBRARY_PATH"]


@contextmanager
def _stdout_to_stderr() -> Iterator[None]:
    """Keep an .Rprofile's greeting, which child processes print too, out of the results."""
    saved, stream = os.dup(1), sys.stdout
    stream.flush()
    try:
        os.dup2(2, 1)
        sys.stdout = sys.stderr
        yield
    finally:
        sys.stdout = stream
        os.dup2(saved, 1)
        os.close(saved)
