"""Tell from the columns' names whether they are lists, which have no order, or occasions."""

import re
from collections.abc import Sequence

from pycapture.reading.cells.dates import is_date, is_season
from pycapture.reading.vocabulary import PERIODS, folded

_LIST_WORD = re.compile(
    r"(?:data)?(?:list[aes]?|lijst|sources?|src|regist(?:er|ry|re|ro)|quelle|fuente|fonte|bron"
    r"|database|db|system|agency|observer|reviewer|inspector)[a-z]?"
)
_OTHER_TIME_WORDS = """
first second third fourth fifth last one two three four five i ii iii iv vi am pm noon afternoon
dawn dusk early mid middle late initial final mark marking marked capture recapture recap resight
spring summer autumn fall winter mon tue tues wed thu thur thurs fri sat sun monday tuesday
wednesday thursday friday saturday sunday jan feb mar apr may jun jul aug sep sept oct nov dec
january february march april june july august september october november december lundi mardi
mercredi jeudi vendredi montag dienstag mittwoch donnerstag freitag lunes martes miercoles jueves
viernes juin juillet aout juni juli junio julio
"""
_TIME_WORDS = (PERIODS - {"list", "source"}).union(_OTHER_TIME_WORDS.split())


def named_as_lists(names: Sequence[str]) -> bool:
    """True of list1, list2, ... and of hospital, police, ..., but not of night1 or of dates."""
    words = [_words(name) for name in names]
    if _most([any(map(_LIST_WORD.fullmatch, own)) for own in words]):
        return True
    timed = [
        bool(_TIME_WORDS.intersection(own)) or is_date(name) or is_season(name)
        for name, own in zip(names, words, strict=True)
    ]
    numbered = all(re.search(r"\d", name) for name in names)
    return not (numbered or _most(timed))


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))


def _most(flags: list[bool]) -> bool:
    return 2 * sum(flags) > len(flags)
