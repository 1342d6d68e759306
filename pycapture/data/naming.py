"""How messages name animals and lists of things."""

import pandas as pd

from pycapture.data.histories import CaptureHistories


def animal_name(data: CaptureHistories, row: int) -> str:
    if data.tags is not None and not pd.isna(data.tags[row]) and str(data.tags[row]):
        return f'animal "{data.tags[row]}"'
    history = "".join(map(str, data.captures[row, :40]))
    return f"animal {row + 1} (history {history}{'...' if data.occasions > 40 else ''})"


def some_of(names: list[str] | tuple[str, ...], limit: int = 12) -> str:
    more = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(names[:limit]) + more
