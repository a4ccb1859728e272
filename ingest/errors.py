"""The error for anything that the user can put right."""

import difflib
from collections.abc import Iterable


class InputError(Exception):
    """Bad usage, config or input. The message names the place, the cause and the remedy."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists them all when none is near."""
    names = sorted(known)
    by_lower = {each.lower(): each for each in names}
    if nearest := difflib.get_close_matches(name.lower(), by_lower, n=1):
        return f'Did you mean "{by_lower[nearest[0]]}"?'
    if not names:
        return "There are none to choose from."
    return f"Choose from: {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}."
