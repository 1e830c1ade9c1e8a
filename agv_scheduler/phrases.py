"""How times, counts and users' names are shown."""

import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice

_MOST_COMPARED = 5_000
_JOINERS = "\u200c\u200d"


def printable(text: str) -> str:
    """The text with control characters escaped, so that a name cannot control a terminal."""
    return "".join(c if _is_text(c) else c.encode("unicode_escape").decode() for c in text)


def _is_text(character: str) -> bool:
    """Python calls wide spaces and joiners unprintable, yet Japanese and Persian names use them."""
    return (
        character.isprintable() or character in _JOINERS or unicodedata.category(character) == "Zs"
    )


def shortened(text: str, most: int = 60) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."


def quoted(text: str) -> str:
    return repr(shortened(text))


def nearest(word: str, known: Iterable[str], cutoff: float = 0.66) -> str | None:
    """The known word that `word` most likely misspells."""
    folded = {name.casefold(): name for name in sorted(islice(known, _MOST_COMPARED))}
    matches = get_close_matches(word[:100].casefold(), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word; empty if nothing is near."""
    match = nearest(word, known)
    return f"; did you mean {match!r}?" if match else ""


def clock(seconds: float) -> str:
    """A fleet time: `14:05` or `1:14:05`."""
    minutes, second = divmod(round(max(0.0, seconds)), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"


def duration(seconds: float) -> str:
    """`42.5 s`, or `845.0 s (14:05)` once minutes are easier to read."""
    return f"{seconds:,.1f} s" + (f" ({clock(seconds)})" if seconds >= 120 else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str], most: int = 8, conjunction: str = "and") -> str:
    """`a, b and c`, or `a, b and 3 more` beyond the first `most`."""
    words = list(names)
    if len(words) > most:
        words[most:] = [f"{len(words) - most:,} more"]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}"
