"""The keys of a `[sources]` block that only tables and text formats use."""

from abanbar.ingest.options import CommonOptions


class TableOptions(CommonOptions):
    """What the table readers may be told."""
