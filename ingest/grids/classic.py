"""The length that a classic NetCDF file should have. The library reads a missing tail as values, without a word."""

import math
from pathlib import Path
from typing import BinaryIO

_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}


class _Header:
    """The header of formats CDF-1, CDF-2 and CDF-5, which differ in the widths of their numbers."""

    def __init__(self, file: BinaryIO, length: int) -> None:
        self.file, self.length = file, length
        version = file.read(4)[3]
        self.count_width = 8 if version == 5 else 4
        self.offset_width = 4 if version == 1 else 8

    def number(self, width: int = 0) -> int:
        width = width or self.count_width
        if len(raw := self.file.read(width)) < width:
            raise EOFError
        return int.from_bytes(raw, "big")

    def skip(self, size: int) -> None:
        if size > self.length:
            raise EOFError
        self.file.seek(size + -size % 4, 1)

    def entries(self) -> range:
        self.number(4)
        return range(self.number())

    def skip_attributes(self) -> None:
        for _ in self.entries():
            self.skip(self.number())
            self.skip(_BYTES[self.number(4)] * self.number())


def is_whole(path: Path) -> bool:
    """Whether a classic file holds all the values that its header declares."""
    length = path.stat().st_size
    with path.open("rb") as file:
        try:
            return _declared_length(_Header(file, length)) <= length
        except (EOFError, KeyError, IndexError):
            return False


def _declared_length(header: _Header) -> int:
    records = header.number()
    if records == 256**header.count_width - 1:  # written as a stream, with no count
        records = 0
    dimensions = []
    for _ in header.entries():
        header.skip(header.number())
        dimensions.append(header.number())
    header.skip_attributes()
    fixed, growing = [], []
    for _ in header.entries():
        header.skip(header.number())
        shape = [dimensions[header.number()] for _ in range(header.number())]
        header.skip_attributes()
        size = _BYTES[header.number(4)] * math.prod(each or 1 for each in shape)
        header.number()  # the stated size, which overflows for large variables
        begin = header.number(header.offset_width)
        if shape and shape[0] == 0:
            growing.append((begin, size))
        else:
            fixed.append(begin + size)
    # Each variable's part of a record is padded to four bytes, unless there is only one.
    stride = sum(size + (-size % 4 if len(growing) > 1 else 0) for _, size in growing)
    return max([0, *fixed, *(begin + (records - 1) * stride + size for begin, size in growing if records)])
