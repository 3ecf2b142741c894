"""When two spellings are the same word."""

import re
import unicodedata

FLAGS = dict.fromkeys(
    ("true", "t", "yes", "y", "1", "1.0", "wahr", "vrai", "verdadeiro", "verdadero"), True
) | dict.fromkeys(("false", "f", "no", "n", "0", "0.0", "falsch", "faux", "falso"), False)


def folded(text: str) -> str:
    """A name without regard to letter case, character width and repeated spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def keyword(text: str) -> str:
    """One of our own words as we spell it: "Load (MW)" is load_mw."""
    return re.sub(r"[\W_]+", "_", folded(text)).strip("_")
