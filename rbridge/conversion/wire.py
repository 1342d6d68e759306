"""R's serialisation format, version 2 in native byte order, for vectors and lists.

Every value crosses as one run of bytes, which R reads and writes with ``unserialize`` and
``serialize``. The bytes state type, length and missingness, so neither rpy2 nor reticulate
has anything to guess.
"""

import struct
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pycapture.errors import DataError

NA_INTEGER = -(2**31)
_NA_PAYLOAD = 1954
NA_REAL = np.array(0x7FF8_0000_0000_0000 + _NA_PAYLOAD, dtype=np.uint64).view(np.float64)

_CODES = {"logical": 10, "integer": 13, "double": 14, "character": 16, "list": 19}
_TYPES = {code: name for name, code in _CODES.items()}
_DTYPES = {"logical": np.int32, "integer": np.int32, "double": np.float64}
_SYMBOL, _PAIR, _STRING, _NULL, _REFERENCE = 1, 2, 9, 254, 255
_IS_OBJECT, _HAS_ATTRIBUTES, _HAS_TAG = 1 << 8, 1 << 9, 1 << 10
_LATIN1, _UTF8 = 1 << 14, 1 << 15
_ONE, _TWO = struct.Struct("=i"), struct.Struct("=ii")
# The format's version, then the versions of R that wrote it and that can read it.
_HEADER = b"B\n" + struct.pack("=iii", 2, 0x040000, 0x020300)
_NA_STRING = _TWO.pack(_STRING, -1)


@dataclass(slots=True)
class RVector:
    """An R vector. ``values`` is an array of numbers, or a list of strings, vectors and None."""

    type: str
    values: Any
    attributes: dict[str, "RVector"] = field(default_factory=dict)

    def attribute(self, name: str) -> Any:
        """An attribute's values, or None."""
        found = self.attributes.get(name)
        return None if found is None else found.values

    def inherits(self, name: str) -> bool:
        return name in (self.attribute("class") or ())

    def is_na(self) -> np.ndarray:
        """Where a vector of numbers holds NA, as against NaN."""
        if self.type != "double":
            return self.values == NA_INTEGER
        missing = np.isnan(self.values)
        if missing.any():
            missing &= self.values.view(np.uint64).astype(np.uint32) == _NA_PAYLOAD
        return missing


def strings(*values: str | None) -> RVector:
    return RVector("character", list(values))


def parts_of(vector: Any) -> dict[str, Any]:
    """A list's entries by name. One with no names has none."""
    return dict(zip(vector.attribute("names") or (), vector.values, strict=False))


def named_list(items: dict[str, RVector | None]) -> RVector:
    return RVector("list", list(items.values()), {"names": strings(*items)})


def dumps(vector: RVector | None) -> bytearray:
    parts: list[Any] = [_HEADER]
    _write(vector, parts)
    return bytearray().join(parts)


def loads(buffer: Any) -> RVector | None:
    return _Reader(bytes(buffer)).item()


def _write(vector: RVector | None, parts: list[Any]) -> None:
    if vector is None:
        parts.append(_ONE.pack(_NULL))
        return
    flags = _CODES[vector.type]
    if vector.attributes:
        flags |= _HAS_ATTRIBUTES | (_IS_OBJECT if "class" in vector.attributes else 0)
    parts.append(_TWO.pack(flags, len(vector.values)))
    if vector.type == "list":
        for item in vector.values:
            _write(item, parts)
    elif vector.type == "character":
        packed = {text: _pack_string(text) for text in set(vector.values)}
        parts.append(b"".join(map(packed.__getitem__, vector.values)))
    else:
        parts.append(np.ascontiguousarray(vector.values, _DTYPES[vector.type]).data)
    for name, value in vector.attributes.items():
        parts.append(_TWO.pack(_PAIR | _HAS_TAG, _SYMBOL) + _pack_string(name))
        _write(value, parts)
    if vector.attributes:
        parts.append(_ONE.pack(_NULL))


def _pack_string(text: str | None) -> bytes:
    if text is None:
        return _NA_STRING
    try:
        if "\0" not in text:
            encoded = text.encode()
            return _TWO.pack(_STRING | _UTF8, len(encoded)) + encoded
    except UnicodeEncodeError:
        pass
    raise DataError(
        f"R cannot hold the text {text[:60]!r}, which has a NUL or an unpaired surrogate. "
        "Remove that character."
    )


class _Reader:
    def __init__(self, buffer: bytes) -> None:
        self._buffer = buffer
        self._position = len(_HEADER)
        self._symbols: list[str] = []

    def item(self) -> RVector | None:
        flags = self._integer()
        if flags & 0xFF == _NULL:
            return None
        kind, length = _TYPES[flags & 0xFF], self._integer()
        if length < 0:
            raise DataError("An R vector has over 2,147,483,647 entries, which is the limit.")
        values: Any
        if kind == "list":
            values = [self.item() for _ in range(length)]
        elif kind == "character":
            values = self._strings(length)
        else:
            values = np.frombuffer(self._buffer, _DTYPES[kind], length, self._position)
            self._position += values.nbytes
        return RVector(kind, values, self._attributes() if flags & _HAS_ATTRIBUTES else {})

    def _integer(self) -> int:
        self._position += 4
        return _ONE.unpack_from(self._buffer, self._position - 4)[0]

    def _attributes(self) -> dict[str, Any]:
        attributes = {}
        while self._integer() & 0xFF != _NULL:
            tag = self._integer()
            if tag & 0xFF == _REFERENCE:
                name = self._symbols[(tag >> 8) - 1]
            else:
                self._symbols.append(name := self._strings(1)[0])
            attributes[name] = self.item()
        return attributes

    def _strings(self, count: int) -> list[Any]:
        buffer, end, unpack = self._buffer, self._position, _TWO.unpack_from
        texts: list[str | None] = []
        try:
            for _ in range(count):
                flags, size = unpack(buffer, end)
                end += 8
                if size < 0:
                    texts.append(None)
                    continue
                start, end = end, end + size
                # R takes "latin1" to mean Windows' superset of it.
                texts.append(buffer[start:end].decode("cp1252" if flags & _LATIN1 else "utf-8"))
        except UnicodeDecodeError as error:
            raise DataError(
                f"The text {error.object[:60]!r} is not valid in its encoding. "
                "Convert it in R with iconv()."
            ) from None
        self._position = end
        return texts
