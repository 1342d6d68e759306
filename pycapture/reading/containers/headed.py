"""Tables with a header in MARK's or U-CARE's style, which may hold comments and semicolons."""

import re

from pycapture.reading import vocabulary as words
from pycapture.reading.containers.inp_records import without_comments

_COMMENT = re.compile(rb"/\*.*?\*/", re.DOTALL)


def headed_text(content: bytes, source: str) -> bytes | None:
    """Plain delimited text, if the first line outside comments names a column of histories."""
    first = _COMMENT.sub(b"", content[:20_000]).lstrip().partition(b"\n")[0].decode(errors="ignore")
    names = re.split(r"[\s,;]+", first)
    # MARK's own first statement has an option "hist".
    if names[0].lower() == "proc" or not any(
        words.key(name) in words.HISTORY or name.strip('"').upper().startswith("H:")
        for name in names
    ):
        return None
    if b"/*" in content:
        content = without_comments(content.decode(), source)[0].encode()
    return (
        re.sub(rb"(?m)[ \t]*;[ \t]*$", b"", content) if ";" not in first.rstrip("; ") else content
    )
