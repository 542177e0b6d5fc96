"""Names that people typed: when two are the same, and which was meant."""

import difflib
import unicodedata
from collections.abc import Iterable


def name_key(name: str) -> str:
    """
    >>> name_key("Paint  shop.") == name_key("ＰＡＩＮＴ SHOP")
    True
    """
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def suggestion(word: str, known: Iterable[str]) -> str:
    choices = list(known)
    close = difflib.get_close_matches(word.lower(), choices, n=1, cutoff=0.7)
    close = close or [choice for choice in choices if word.lower() in choice.split("_")]
    close = close or difflib.get_close_matches(word.lower(), choices, n=1)
    return f'Did you mean "{close[0]}"?' if close else f"Use one of: {', '.join(choices)}."
