"""The m-array, which summarises an open study."""

from typing import Any

import pandas as pd

from pycapture.cohorts.releases import Releases, releases_by_group, stack_groups
from pycapture.inference.grouping import Grouping, covariate_names
from pycapture.reading.coercion import as_histories


def m_array(data: Any, *, by: Grouping = None) -> pd.DataFrame:
    """For each occasion, the animals released and when they were next caught.

    ``next_3`` counts those next caught on occasion 3. An animal that is caught again is counted
    anew among that occasion's releases, unless it was lost on capture. Occasions not sampled are
    left out. ``by`` names animal covariates, and gives an array for each group (Burnham,
    Anderson, White, Brownie and Pollock 1987).

    >>> pc.m_array(pc.CaptureHistories(["110", "101", "011", "100"], counts=[4, 2, 3, 5]))
       occasion  released  next_2  next_3  recaptured  never
    0         1        11       4       2           6      5
    1         2         7       0       3           3      4
    """
    groups = releases_by_group(as_histories(data, "The m-array"), by)
    return stack_groups(groups, _tabulate, labelled=bool(covariate_names(by)))


def _tabulate(releases: Releases) -> pd.DataFrame:
    recaptures, released = releases.recaptures[:-1, 1:], releases.released[:-1]
    later = zip(releases.occasions[1:], recaptures.T, strict=True)
    return pd.DataFrame(
        {
            "occasion": releases.occasions[:-1],
            "released": released,
            **{f"next_{occasion}": column for occasion, column in later},
            "recaptured": recaptures.sum(axis=1),
            "never": released - recaptures.sum(axis=1),
        }
    )
