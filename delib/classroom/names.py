"""Comparing people's names across the ways that sites and people write them."""

import re
import unicodedata

AGAIN = re.compile(
    r"(?i)( ?\(\d+\)|[ _-]+(copy|draft|final|fixed|late|new|old|resubmitted|v)( ?\d+)?)+$"
)


def words(name: str) -> list[str]:
    """The words of a name, without capitals, accents or apostrophes."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    return re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f'\u2019]", "", letters))


def squash(name: str) -> str:
    """Those words run together, as Canvas writes a name."""
    return "".join(words(name))


def turns(name: str) -> set[str]:
    """A name run together, with the family name first or last."""
    parts = words(name)
    return {"".join(parts[k:] + parts[:k]) for k in range(len(parts))}


def likeness(name: str) -> str:
    """What `A, Élève`, `eleve_a_v2` and a second copy `Élève A (1)` have in common."""
    return " ".join(sorted(words(AGAIN.sub("", name)))) or name
