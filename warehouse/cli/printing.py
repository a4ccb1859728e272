"""Tables for a person to read."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl


def show(frame: "pl.DataFrame") -> None:
    """Print every row and column, whole. Text stays text: control characters are spelt out."""
    from rich.cells import cell_len

    columns = []
    for series in frame:
        cells = [series.name, *map(_cell, series.to_list())]
        width = max(map(cell_len, cells))
        cells.insert(1, "-" * width)
        padding = [" " * (width - cell_len(cell)) for cell in cells]
        right = series.dtype.is_numeric()
        columns.append([pad + cell if right else cell + pad for cell, pad in zip(cells, padding, strict=True)])
    for row in zip(*columns, strict=True):
        print("  ".join(row).rstrip())


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.6g}" if abs(value) < 1e6 else f"{value:.0f}"
    if isinstance(value, list):
        return f"[{', '.join(map(_cell, value))}]"
    return "".join(
        repr(letter)[1:-1] if letter < " " or "\x7f" <= letter <= "\x9f" else letter for letter in str(value)
    )
