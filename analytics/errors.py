"""The error for a request that the published warehouse cannot answer."""

from collections.abc import Iterable


class RequestError(Exception):
    """An unknown name, an unfit format and the like. The message gives the cause and the remedy."""


class UnknownNameError(RequestError):
    """A name that is not among those known, which the caller may offer in its place."""

    def __init__(self, what: str, name: str, known: Iterable[str]) -> None:
        super().__init__(f'There is no {what} "{name}".')
        self.name, self.known = name, sorted(known)
