"""Write a file whole or not at all."""

import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from pycapture.errors import DataError


def write_whole(path: str | Path, content: bytes, inputs: Iterable[str | Path] = ()) -> None:
    """Put ``content`` at ``path`` in one step, unless that is one of the ``inputs``."""
    path = Path(path)
    if path.exists() and any(Path(one).exists() and path.samefile(one) for one in inputs):
        raise DataError(f"{path} is the input file. Choose another name for the output.")
    try:
        if path.exists() and not path.is_file():
            # A pipe or a device such as /dev/null must be written to, never replaced.
            path.write_bytes(content)
        else:
            _replace(Path(os.path.realpath(path)), content)
    except OSError as error:
        raise DataError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None


def _replace(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        draft.write_bytes(content)
        # Some file systems keep no permissions, and a new file has none to copy.
        with suppress(OSError):
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
