"""A log of finished chunks, one JSON object to a line, from which a study resumes."""

import json
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pycapture import __version__
from pycapture.errors import DataError
from pycapture.writing.output_file import write_whole

FORMAT = "pycapture-checkpoint"
VERSION = 1
_FUNCTION_DIGEST = re.compile(r"[0-9a-f]{16}")


def _encode(value: Any) -> str:
    def plain(item: Any) -> Any:
        return vars(item) if is_dataclass(item) else np.asarray(item).tolist()

    return json.dumps(value, default=plain, separators=(",", ":"))


class Checkpoint:
    """Opens the log of ``study``, or starts it. A file that holds anything else is left alone.

    A resumed study keeps its ``seed``, which must be the one given if ``seed_is_chosen``.
    ``release`` is the one that started the log. If it is another, the caller must check that
    the saved results are still what the study gives.
    """

    def __init__(self, path: Any, study: dict[str, Any], seed: int, seed_is_chosen: bool) -> None:
        if not isinstance(path, str | os.PathLike):
            raise DataError(f"checkpoint: found {path!r}. Give the name of a file.")
        self.path = Path(path).expanduser()
        study = json.loads(_encode({"pycapture": __version__, **study, "seed": seed}))
        with self._reporting_failure():
            is_new = not self.path.exists() or (
                self.path.is_file() and not self.path.stat().st_size
            )
        if is_new:
            header = {"format": FORMAT, "version": VERSION, "study": study}
            write_whole(self.path, f"{_encode(header)}\n".encode())
        saved = self._saved_study()
        self.seed: int = saved["seed"]
        if not seed_is_chosen:
            study["seed"] = self.seed
        self.release = str(saved.get("pycapture"))
        if changed := _differences(study, saved):
            raise DataError(
                f"{self.path} is the checkpoint of another study, which differs in: "
                f"{', '.join(changed)}. Repeat that study exactly, or name a new file."
            )

    @contextmanager
    def _reporting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise DataError(f"Cannot use the checkpoint {self.path}: {error.strerror}.") from None

    def _saved_study(self) -> dict[str, Any]:
        header = None
        if self.path.is_file():
            with self._reporting_failure(), self.path.open("rb") as log:
                header = _decode(log.readline())
        if header is None or header.get("format") != FORMAT:
            raise DataError(f"{self.path} is not a pycapture checkpoint. Name a new file.")
        if header.get("version") != VERSION:
            raise DataError(
                f"{self.path} is a checkpoint of version {header.get('version')}, and this "
                f"pycapture reads version {VERSION}. Use the one that wrote it, or a new file."
            )
        study = header.get("study")
        if not isinstance(study, dict) or not isinstance(study.get("seed"), int):
            raise DataError(f"{self.path}, line 1: the checkpoint is damaged. Name a new file.")
        return study

    def finished(self) -> Iterator[tuple[int, Any]]:
        """Each saved chunk's number and result. A torn or altered line is passed over."""
        with self._reporting_failure(), self.path.open("rb") as log:
            for line in log:
                entry = _decode(line) or {}
                if "chunk" in entry and entry.pop("crc32", None) == _checksum(_encode(entry)):
                    yield entry["chunk"], entry["result"]

    def save(self, chunk: int, result: Any) -> None:
        entry = _encode({"chunk": chunk, "result": result})
        line = f'{entry[:-1]},"crc32":{_checksum(entry)}}}\n'.encode()
        with self._reporting_failure(), self.path.open("a+b") as log:
            log.seek(-1, os.SEEK_END)
            log.write(line if log.read(1) == b"\n" else b"\n" + line)


def _differences(study: dict[str, Any], saved: dict[str, Any]) -> list[str]:
    if study["pycapture"] == saved.get("pycapture"):
        return [key for key in study | saved if study.get(key) != saved.get(key)]
    compared = [key for key in study if key in saved.keys() - {"pycapture", "function_answers"}]
    return [key for key in compared if not _alike(study[key], saved[key])]


def _alike(one: Any, other: Any) -> bool:
    """Equal, but for what a release may change: the settings that exist, and a function's code."""
    if isinstance(one, dict) and isinstance(other, dict):
        return all(_alike(one[key], other[key]) for key in one.keys() & other.keys())
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_alike, one, other))
    return one == other or all(_FUNCTION_DIGEST.fullmatch(str(side)) for side in (one, other))


def _checksum(text: str) -> int:
    return zlib.crc32(text.encode())


def _decode(line: bytes) -> dict[str, Any] | None:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return None
    return entry if isinstance(entry, dict) else None
