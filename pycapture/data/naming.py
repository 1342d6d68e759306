"""How messages name animals and lists of things."""

from pycapture.data.histories import CaptureHistories
from pycapture.data.structure_parts import row_name


def animal_name(data: CaptureHistories, row: int) -> str:
    return row_name(data._rows, row)


def some_of(names: list[str] | tuple[str, ...], limit: int = 12) -> str:
    more = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(names[:limit]) + more
