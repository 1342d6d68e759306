"""The first step: a file's bytes into UTF-8 with Unix line ends."""

import codecs
import re
import unicodedata
from pathlib import Path

from pycapture.errors import DataError
from pycapture.reading.limits import MAX_FILE_BYTES
from pycapture.reading.options import flag
from pycapture.reading.study import Notes

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"\x1f\x8b": "compressed, or one of R's own data files",
    b"%PDF": "a PDF",
    b"{\\rtf": "rich text",
}
_INSPECTED = 100_000


def file_bytes(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        if size <= MAX_FILE_BYTES:
            with path.open("rb") as file:
                # A pipe has no size, and may never end.
                content = file.read() if path.is_file() else file.read(MAX_FILE_BYTES + 1)
            size = len(content)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise DataError(f"Cannot read {path}: {reason}. Check the file's name.") from None
    if size > MAX_FILE_BYTES:
        raise DataError(
            f"{path} is larger than the limit of {MAX_FILE_BYTES // 10**6} MB. "
            "Merge equal histories into one row with a freq column."
        )
    return content


def decode(content: bytes, source: str, encoding: str | None, notes: Notes) -> bytes:
    for start, kind in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise DataError(f"{source} is {kind}. Save it as CSV or xlsx.")
    encoding = encoding or _marked_encoding(content)
    guessed = not encoding and not _is_utf8(content)
    if guessed and _is_mostly_utf8(content):
        notes.change(f"Bytes that are not UTF-8 were replaced; {flag('encoding')} names another.")
        content, guessed = content.decode(errors="replace").encode(), False
    elif guessed:
        encoding = _legacy_encoding(content)
    if encoding:
        content = _transcoded(content, source, encoding)
    if b"\0" in content:
        raise DataError(
            f"{source} is not text. Save it as CSV or xlsx, or name its encoding with "
            f"{flag('encoding')}."
        )
    if guessed:
        notes.guess(f"Text read as {encoding}; {flag('encoding')} names another encoding.")
    if not content.isascii():
        content = content.replace(codecs.BOM_UTF8, b"").replace("\xa0".encode(), b" ")
        content = content.replace("\u200b".encode(), b"")
        # An accent is the same whether it is stored with its letter or after it.
        content = unicodedata.normalize("NFC", content.decode()).encode()
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"`" in content:
        content = re.sub(rb"(?m)^```\w* *$", b"", content)
    content = content.removesuffix(b"\x1a")  # the end of a DOS file
    if not content or content.isspace():
        raise DataError(f"{source} is empty. Check that it was saved or exported in full.")
    return content


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:1000]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 4 > start[1 - offset :: 2].count(0):
            return encoding
    return None


def _is_utf8(content: bytes) -> bool:
    try:
        return content.isascii() or bool(content.decode())
    except UnicodeDecodeError:
        return False


def _is_mostly_utf8(content: bytes) -> bool:
    text = content[:_INSPECTED].decode(errors="replace")
    return len(re.findall(r"[^\x00-\x7f]", text)) > 5 * text.count("\ufffd") > 0


def _legacy_encoding(content: bytes) -> str:
    """Lone accents among plain letters are too little for a detector, and mostly Western."""
    lone_accents = not re.search(rb"[\x80-\xff]{3}", content)
    if lone_accents and not re.search(rb"[\x81\x8d\x8f\x90\x9d]", content):
        return "cp1252"
    from charset_normalizer import from_bytes

    lines = [line for line in content[:_INSPECTED].splitlines() if not line.isascii()]
    best = from_bytes(b"\n".join(lines)).best()
    return best.encoding if best and not best.encoding.startswith(("utf", "ascii")) else "latin-1"


def _transcoded(content: bytes, source: str, encoding: str) -> bytes:
    try:
        return content.decode(encoding).encode()
    except (LookupError, TypeError):
        raise DataError(
            f'{flag("encoding")}: "{encoding}" is unknown. Try utf-8, utf-16 or cp1252.'
        ) from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise DataError(
            f"{source}, line {line}: this is not {encoding} text. Save the file as UTF-8, or "
            f"name its encoding with {flag('encoding')}."
        ) from None
