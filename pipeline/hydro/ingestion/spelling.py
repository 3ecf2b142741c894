"""When two spellings are the same word."""

import re
import unicodedata

FLAGS = dict.fromkeys(
    ("true", "t", "yes", "y", "1", "1.0", "wahr", "vrai", "verdadeiro", "verdadero"), True
) | dict.fromkeys(("false", "f", "no", "n", "0", "0.0", "falsch", "faux", "falso"), False)
# Shorter words, such as II and III, differ by a letter on purpose.
SHORTEST_MISSPELT = 4


def folded(text: str) -> str:
    """A name without regard to letter case, character width and repeated spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def keyword(text: str) -> str:
    """One of our own words as we spell it: "Load (MW)" is load_mw."""
    return re.sub(r"[\W_]+", "_", folded(text)).strip("_")


def is_slip(one: str, other: str) -> bool:
    """Whether two names differ by one letter that is wrong, missing or swapped with the next.

    Numbers and short words tell things apart on purpose, as in "Bus 12" and "Station B".
    """
    words, others = (re.findall(r"[^\W\d_]+|\d+", folded(name)) for name in (one, other))
    if len(words) != len(others):
        return False
    differing = [pair for pair in zip(words, others, strict=True) if pair[0] != pair[1]]
    if len(differing) != 1:
        return False
    short, long = sorted(differing[0], key=len)
    if len(long) < SHORTEST_MISSPELT or not (short + long).isalpha():
        return False
    while short and short[0] == long[0]:
        short, long = short[1:], long[1:]
    return short in (long[1:], short[:1] + long[1:], long[1::-1] + long[2:])
