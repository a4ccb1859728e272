"""One spelling for text that looks the same: digits, Persian letter forms, spaces and invisible marks."""

import re
import unicodedata

import polars as pl

# Arabic keyboards and Windows-1256 give other code points for the Persian yeh and kaf.
_SAME = (
    {chr(zero + digit): str(digit) for zero in (0x06F0, 0x0660) for digit in range(10)}
    | {"ي": "ی", "ى": "ی", "ك": "ک", "−": "-", "–": "-", "—": "-", "‐": "-", "،": ","}
    | dict.fromkeys("\u0640\u061c\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufeff", "")
)
_TABLE = str.maketrans(_SAME)
_SPACES = r"[\s\x00-\x1f\x7f-\x9f]+"
_WRAPPED = r"""^(?:=?"(.*)"|'(.*)'|'(\d.*))$"""  # the ways to make a spreadsheet keep leading zeros


def clean(text: str) -> str:
    """The text as a person reads it."""
    return re.sub(_SPACES, " ", unicodedata.normalize("NFKC", text).translate(_TABLE)).strip()


def cleaned(cells: pl.Expr) -> pl.Expr:
    """`clean` for a column, without quotes around a cell. An empty cell becomes NULL."""
    return (
        cells.cast(pl.String)
        .str.normalize("NFKC")
        .str.replace_many(_SAME)
        .str.replace_all(_SPACES, " ")
        .str.strip_chars()
        .str.replace(_WRAPPED, "${1}${2}${3}")
        .str.strip_chars()
        .replace("", None)
    )


def fold(text: str) -> str:
    """What is left of a heading without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", clean(text).casefold()).replace("آ", "ا")


def quoted(text: object) -> str:
    """A cell as a message shows it: short, and without control characters."""
    shown = "".join(each if each.isprintable() or each == "\u200c" else " " for each in str(text or "").strip()[:200])
    return f'"{shown[:60]}..."' if len(shown) > 60 else f'"{shown}"'
