"""Leaks that are only called small, medium or large."""

import re
from collections.abc import Mapping
from functools import lru_cache

from airtally.base.names import name_key
from airtally_core import air

# The project's own assumption, as no source gives any. They are about what the up9000 chart gives at
# 100 psig for 20, 50 and 100 dB.
ASSUMED_M3_S: Mapping[str, float] = {
    "small": 1 * air.CFM_M3_S,
    "medium": 3 * air.CFM_M3_S,
    "large": 9 * air.CFM_M3_S,
}
# The classes are a factor of three apart, so each reaches this factor up and down, to meet the next.
CLASS_REACH = 3**0.5

_WORDS = {
    "small": "s sm sml minor low slight klein petit petite pequeña pequeño 小",
    "medium": "m med mid moderate mittel moyen moyenne mediana mediano 中",
    "large": "l lg lrg lge big major high severe gross grand grande 大",
}
_CLASSES = {word: name for name, words in _WORDS.items() for word in (name, *words.split())}


@lru_cache(maxsize=256)
def size_class(cell: str) -> str:
    """
    >>> [size_class(cell) for cell in ("S", "Med.", "Large leak", "Groß", "XL", "5 l")]
    ['small', 'medium', 'large', 'large', '', '']
    >>> [size_class(cell) for cell in ("Small (hiss)", "L - large", "medium-large", "very small")]
    ['small', 'large', '', '']
    """
    words = name_key(re.sub(r"(?<=.)\([^()\d]*\)", " ", cell[:100])).replace("-", " ").split()
    classes = {_CLASSES.get(word, "") for word in words if word != "leak"}
    return classes.pop() if len(classes) == 1 else ""
