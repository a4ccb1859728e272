"""The error for work that failed although the config and the input were sound."""


class RunError(Exception):
    """A failed test, a full disk, another writer and the like. The published warehouse is as it was."""
