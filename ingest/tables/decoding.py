"""A text file as stretches of whole UTF-8 lines, whatever its encoding and line endings."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from abanbar.ingest.tables.table import BLOCK_CELLS, MAX_LINE_BYTES, Place

STRETCH_BYTES = 8_000_000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


class Text(NamedTuple):
    """A text file, and how to decode it."""

    path: Path
    place: Place
    encoding: str
    start: int
    """The offset of the text, after any byte-order mark."""
    version: tuple[int, int]
    guesses: list[str]

    def read(self, offset: int, size: int) -> bytes:
        """Some of the file's bytes, as they are."""
        if _version(self.path) != self.version:
            raise self.place.error("the file changed while it was being read", "Run the command again")
        with self.path.open("rb") as file:
            file.seek(offset)
            return file.read(size)


class Stretch(NamedTuple):
    """Consecutive lines of a text file."""

    text: Text
    offset: int
    size: int
    first_line: int

    def read(self) -> bytes:
        """The lines in UTF-8, each ending in a line feed."""
        raw = self.text.read(self.offset, self.size)
        if self.text.encoding != "utf-8":
            try:
                raw = raw.decode(self.text.encoding).encode()
            except UnicodeError as error:
                before = raw[: getattr(error, "start", 0)].decode(self.text.encoding, errors="replace")
                raise self.text.place.error(
                    f"the text is not valid {self.text.encoding}",
                    f"Save the file as UTF-8, or set {self.text.place.key('encoding')}",
                    self.first_line + before.count("\n"),
                ) from None
        if b"\r" in raw:  # a doubled return is what Python's csv module writes on Windows
            raw = raw.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        raw = raw.rstrip(b"\x1a")  # the end-of-file mark of DOS
        return raw if raw.endswith(b"\n") else raw + b"\n"


def open_text(path: Path, place: Place, encoding: str | None) -> Text:
    """Tell a file's encoding. `encoding` is used only if the file is not Unicode, so one source may mix the two."""
    with path.open("rb") as file:
        head = file.read(4096)
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            if name == "utf-8" and (bad := _outside_utf8(path)):
                raise place.error("the text is not valid UTF-8", "Save the file again as UTF-8", bad[0])
            return Text(path, place, name, len(mark), _version(path), [])
    guesses = []
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < len(head) / 100:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    elif even or odd or head.startswith(b"\x1f\x8b"):
        raise place.error(
            "this is not a format that abanbar reads",
            "Unpack it if it is compressed, or save it as CSV, xlsx, Parquet, NetCDF or GRIB",
        )
    elif not (legacy := _outside_utf8(path)):
        encoding = "utf-8"
    elif encoding is None:
        encoding = _code_page(*legacy, place)
        guesses.append(f"The text is not Unicode, and is read as {encoding}; set encoding if names look wrong.")
    elif codecs.lookup(encoding).name.startswith("utf"):
        raise place.error(f"the text is not valid {encoding}", f"Correct or remove {place.key('encoding')}", legacy[0])
    return Text(path, place, encoding, 0, _version(path), guesses)


def stretches(text: Text, columns: int = 1, size: int | None = None) -> Iterator[Stretch]:
    """Cut a file between lines, so that no stretch holds too many bytes, or too many cells of `columns` a line."""
    offset, line, size = text.start, 1, size or STRETCH_BYTES
    while offset < text.version[0]:
        raw = text.read(offset, size)
        length = len(raw) if offset + len(raw) >= text.version[0] else _whole_lines(raw, text.encoding)
        if not length:
            if size > 4 * MAX_LINE_BYTES:
                raise _too_long(text.place, line)
            size *= 2
            continue
        stretch = Stretch(text, offset, length, line)
        content = stretch.read()
        ends = np.flatnonzero(np.frombuffer(content, np.uint8) == ord("\n"))
        if (long := np.flatnonzero(np.diff(ends, prepend=0) > MAX_LINE_BYTES)).size:
            raise _too_long(text.place, line + int(long[0]))
        if (nul := content.find(b"\0")) >= 0:
            line += content.count(b"\n", 0, nul)
            raise text.place.error("the file is damaged: it holds zero bytes", "Copy or save it again", line)
        if len(ends) * columns > BLOCK_CELLS and len(ends) > 4:
            size = max(4, length * BLOCK_CELLS // (len(ends) * columns) * 3 // 4)
            continue
        yield stretch
        offset, line = offset + length, line + len(ends)


def all_lines(text: Text) -> Iterator[tuple[int, str]]:
    """Each line with its number, for the formats that are read whole."""
    for stretch in stretches(text):
        yield from enumerate(stretch.read().decode().split("\n")[:-1], stretch.first_line)


def first_lines(text: Text, count: int) -> list[str]:
    """Up to `count` lines from the top of a file, and fewer if they are very long."""
    lines: list[str] = []
    for stretch in stretches(text, size=64_000):
        lines += stretch.read().decode().split("\n")[:-1]
        if len(lines) >= count or (len(lines) >= 20 and stretch.offset > MAX_LINE_BYTES):
            break
    return lines[:count]


def _whole_lines(raw: bytes, encoding: str) -> int:
    """The length up to the last line ending that is not within quotes; 0 if there is none."""
    feed, back, quote = ("\n".encode(encoding), "\r".encode(encoding), '"'.encode(encoding))
    # A return at the very end may be the start of a longer line ending.
    ending, end = (feed, len(raw)) if feed in raw else (back, max(0, len(raw) - 3 * len(back)))
    last, quotes, counted = 0, raw.count(quote), len(raw)
    for _ in range(100):
        if (end := raw.rfind(ending, 0, end)) < 0:
            break
        if end % len(ending) == 0:
            last = last or end + len(ending)
            quotes, counted = quotes - raw.count(quote, end, counted), end
            if quotes % 2 == 0:
                return end + len(ending)
    return last


def _outside_utf8(path: Path) -> tuple[int, bytes] | None:
    """The first line that is not UTF-8, with the bytes around it."""
    decoder, line = codecs.getincrementaldecoder("utf-8")(), 1
    with path.open("rb") as file:
        while True:
            raw = file.read(STRETCH_BYTES)
            try:
                decoder.decode(raw, final=not raw)
            except UnicodeDecodeError as error:
                start = error.start
                return line + error.object.count(b"\n", 0, start), error.object[max(0, start - 50_000) :][:100_000]
            if not raw:
                return None
            line += raw.count(b"\n")


def _code_page(line: int, sample: bytes, place: Place) -> str:
    """Persian words lie wholly above ASCII, while Western ones have an accent here and there."""
    runs = re.findall(rb"[\x80-\xff]+", sample)
    high = b"".join(runs)
    in_utf8 = sum(len(run) for run in runs if run.decode(errors="ignore").encode() == run)
    if in_utf8 > len(high) / 2:
        raise place.error("this line is not UTF-8, though others are", "Retype it, and save the file as UTF-8", line)
    in_words = sum(len(run) for run in runs if len(run) > 2)
    if in_words > len(high) / 2 and _share(high, "windows-1256", "[ء-يپچژکگ،؛؟\u200c-\u200f\xa0°]") > 0.95:
        return "windows-1256"
    if in_words <= len(high) / 2 and _share(high, "windows-1252", "[À-ÿŒœŠšŽž°ºª²³µ‘’“”–—€…©®±·´\xa0]") > 0.9:
        return "windows-1252"
    import charset_normalizer

    likely = charset_normalizer.from_bytes(sample).best()
    raise place.error(
        "the text is not Unicode, and does not look Persian or Western either",
        "Save the file as UTF-8, or name its code page, as in "
        + place.key(f'encoding = "{likely.encoding if likely else "windows-1251"}"'),
        line,
    )


def _share(raw: bytes, encoding: str, letters: str) -> float:
    return len(re.findall(letters, raw.decode(encoding, errors="replace"))) / len(raw)


def _version(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _too_long(place: Place, line: int) -> Exception:
    return place.error(
        f"the line is longer than the limit of {MAX_LINE_BYTES:,} bytes",
        "Check that this is a table, or save it with fewer columns",
        line,
    )
