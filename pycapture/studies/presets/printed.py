"""The results of the papers' simulation studies, as printed."""

from typing import Any

import numpy as np
import pandas as pd

# Ashbridge and Goudie (2000), section 6: mean and sd at μ = 0.067 and γ = 0.717.
GRID_CORNER = {
    "jackknife_selected": (66.0, 13.1),
    "darroch_ratcliff": (98.2, 54.0),
    "coverage_adjusted_1": (101.9, 54.2),
}

# Their Table IV, by occasions and γ: sd, mean se and percentage covered, for each μ in turn.
TABLE_IV = {
    (5, 0.383): ((64.4, 58.0, 96), (27.9, 26.0, 94), (14.7, 14.5, 96)),
    (5, 0.550): ((56.2, 50.5, 93), (19.9, 20.7, 89), (13.3, 12.7, 91)),
    (5, 0.717): ((50.3, 43.6, 88), (17.7, 17.1, 75), (11.4, 10.6, 67)),
    (10, 0.383): ((20.6, 20.6, 96), (10.3, 10.4, 98), (6.8, 7.5, 94)),
    (10, 0.550): ((18.4, 17.6, 88), (9.8, 9.5, 93), (7.0, 6.9, 96)),
    (10, 0.717): ((15.2, 14.4, 74), (8.9, 8.4, 67), (6.8, 6.4, 75)),
    (15, 0.383): ((12.3, 12.6, 97), (6.7, 7.5, 93), (4.5, 5.6, 81)),
    (15, 0.550): ((11.8, 11.3, 92), (6.8, 7.0, 97), (5.1, 5.4, 96)),
    (15, 0.717): ((11.1, 9.9, 72), (7.1, 6.5, 80), (5.4, 5.2, 87)),
    (20, 0.383): ((9.2, 9.8, 97), (5.1, 6.1, 84), (3.4, 4.4, 76)),
    (20, 0.550): ((9.0, 9.0, 96), (5.6, 5.9, 96), (3.9, 4.5, 96)),
    (20, 0.717): ((8.8, 8.1, 79), (6.0, 5.6, 89), (4.9, 4.5, 92)),
}

# Chao, Chu and Hsu (2000), Table 1: the mean number seen in each trial.
TRIALS_SEEN = (203, 226, 252, 275, 300, 326, 351, 375)
# For each trial in turn: mean, sd, mean asymptotic se, mean bootstrap se, rmse, percentage covered.
TRAP_HAPPY = {
    "mtb": (
        (305, 58.0, 102.2, 74.7, 111.5, 94),
        (354, 77.6, 113.5, 88.7, 90.3, 94),
        (382, 76.5, 100.0, 82.3, 78.7, 92),
        (390, 69.8, 83.4, 82.9, 70.5, 94),
        (400, 63.9, 68.1, 67.0, 63.9, 93),
        (403, 38.1, 35.0, 41.9, 38.2, 92),
        (401, 29.3, 26.0, 31.7, 29.3, 93),
        (400, 11.6, 11.2, 12.4, 11.6, 96),
    ),
    "mtb_conditional": (
        (344, 84.3, 164.5, 78.1, 101.2, 96),
        (387, 102.9, 159.8, 93.2, 103.7, 97),
        (407, 98.7, 132.4, 86.0, 99.0, 95),
        (411, 86.7, 106.0, 87.8, 87.4, 96),
        (417, 77.9, 84.6, 70.6, 79.9, 96),
        (409, 41.3, 38.1, 45.0, 42.4, 92),
        (406, 32.7, 29.0, 34.9, 33.3, 94),
        (402, 12.2, 11.9, 13.3, 12.4, 95),
    ),
    "mtb_quasi": (
        (337, 79.4, 151.5, 72.3, 101.6, 91),
        (381, 97.5, 149.8, 87.4, 99.4, 95),
        (402, 95.2, 125.5, 80.5, 95.2, 93),
        (406, 83.0, 100.7, 80.8, 83.2, 96),
        (413, 74.2, 80.4, 63.7, 75.4, 96),
        (407, 40.4, 37.1, 42.5, 41.0, 93),
        (405, 31.9, 28.3, 30.5, 32.3, 94),
        (401, 12.0, 11.7, 12.8, 12.1, 97),
    ),
}

# McDonald and Amstrup (2001), Table 2: relative bias, CV, and relative bias of the variance.
BEARS = {
    "A, capture 0.10": (0.0068, 0.182, -0.040),
    "A, capture 0.15": (0.0013, 0.138, -0.002),
    "B": (0.0255, 0.233, 0.008),
    "C": (0.0167, 0.186, -0.196),
}


def with_printed(
    table: pd.DataFrame, keys: list[str], columns: list[str], cells: dict[Any, Any]
) -> pd.DataFrame:
    """Add ``printed_`` columns, which are missing where the paper gives no figure."""
    absent = [np.nan] * len(columns)
    rows = [cells.get(key, absent) for key in table[keys].itertuples(index=False, name=None)]
    table[[f"printed_{name}" for name in columns]] = np.array(rows, float)
    return table
