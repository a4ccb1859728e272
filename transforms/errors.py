"""The error for a block that cannot be computed as the user set it."""


class StageError(Exception):
    """The message names the cause and the remedy; the runner adds the block."""
