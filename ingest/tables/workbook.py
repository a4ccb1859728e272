"""Excel workbooks."""

import re
import zipfile
import zlib
from pathlib import Path

import fastexcel
import polars as pl

from abanbar.ingest.errors import suggest
from abanbar.ingest.tables.header import TOP_ROWS, Header, find_header
from abanbar.ingest.tables.numbers import MAY_BE_THOUSANDS
from abanbar.ingest.tables.table import LINE, MAX_SHEET_CELLS, MAX_WORKBOOK_BYTES, Place, Point, Table, column_ids, held
from abanbar.ingest.tables.text import fold, quoted

_CELL = re.compile(rb'c [^<>]*?\br=["\']([A-Z]{1,3})(\d{1,9})["\']')


def open_workbook(path: Path, place: Place, keys: set[str], sheet: str | None, header_line: int | None) -> Table:
    """The table on the named sheet, or on the only sheet that holds one."""
    try:
        if zipfile.is_zipfile(path):
            _check_size(path, place)
        book = fastexcel.read_excel(path.read_bytes())
        names = book.sheet_names
        if sheet is not None and not (names := [name for name in names if fold(name) == fold(sheet)]):
            raise place.error(f"there is no sheet {quoted(sheet)}", suggest(sheet, book.sheet_names).rstrip("."))
        found: dict[str, tuple[Place, Header]] = {}
        for name in [sheet] if sheet in names else names:
            top = _load(book, name, "string", TOP_ROWS).fill_null("")
            rows = list(enumerate(top.rows(), 1))
            if any(cell.strip() for _, cells in rows for cell in cells):
                within = Place(f"{place.label}, sheet {quoted(name)}", place.source, "row")
                found[name] = within, find_header(rows, keys, within, header_line)
        name = _only_table(found, place)
        within, header = found[name]
        cells, point = _exact_cells(book, name)
        cells = cells.filter(pl.col(LINE) > header.line).select(*header.headings, LINE)
    except (fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error, NotImplementedError, EOFError) as error:
        raise place.error(
            f"this is not a workbook that can be read ({str(error).splitlines()[0]})",
            "Unpack it if it is an archive; otherwise save it again as xlsx, without a password",
        ) from None
    guesses = [f"The table is on sheet {quoted(name)}."] if sheet is None and len(names) > 1 else []
    return Table(within, header.headings, held(cells), point, header.units, guesses)


def _only_table(found: dict[str, tuple[Place, Header]], place: Place) -> str:
    names = [name for name, (_, header) in found.items() if header.recognised] or list(found)
    if not names:
        raise place.error("there is no table here, only empty cells", "Save the workbook again with its values")
    if len(names) > 1:
        raise place.error(
            f"several sheets hold a table: {', '.join(map(quoted, names[:20]))}",
            f"Set {place.key(f'sheet = {quoted(names[0])}')}",
        )
    return names[0]


def _load(book: fastexcel.ExcelReader, name: str, kind: "fastexcel.DType", rows: int | None = None) -> pl.DataFrame:
    frame = book.load_sheet(name, header_row=None, skip_rows=0, n_rows=rows, dtypes=kind).to_polars()
    return frame.rename(dict(zip(frame.columns, column_ids(frame.width), strict=True)))


def _exact_cells(book: fastexcel.ExcelReader, name: str) -> tuple[pl.DataFrame, Point]:
    """A sheet as text from which every number can be read back."""
    text = _load(book, name, "string")
    # As text a number is rounded to nine decimals, which would spoil a flux in kg m-2 s-1.
    rounded = [(each, text[each.name].cast(pl.Float64, strict=False) != each) for each in _load(book, name, "float")]
    text = text.with_columns(
        exact.cast(pl.String).zip_with(differs.fill_null(False), text[exact.name]) for exact, differs in rounded
    )
    commas = text.select(pl.any_horizontal(pl.all().str.contains(r"^\s*-?[\d.]+,\d+\s*$")).any()).item()
    if commas:
        # Beside "2,5" the text "1.013" may be a thousand, and the number 1.013 is not. Only numbers load as booleans.
        text = text.with_columns(
            pl.when(number.is_not_null() & pl.col(number.name).str.contains(MAY_BE_THOUSANDS))
            .then(pl.col(number.name) + "0")
            .otherwise(pl.col(number.name))
            for number in _load(book, name, "boolean")
        )
    lines = pl.int_range(1, text.height + 1, dtype=pl.Int64).alias(LINE)
    return text.with_columns(lines), "likely" if commas else "certain"


def _check_size(path: Path, place: Place) -> None:
    """A sheet is held in memory as a full rectangle, so a stray cell in a far corner counts as well."""
    with zipfile.ZipFile(path) as archive:
        if (size := sum(each.file_size for each in archive.infolist())) > MAX_WORKBOOK_BYTES:
            raise place.error(
                f"the workbook unpacks to {size:,} bytes, and the limit is {MAX_WORKBOOK_BYTES:,}",
                "Save the table as CSV, which has no such limit",
            )
        for member in archive.namelist():
            if "worksheets/" in member and member.endswith(".xml"):
                rows, columns = _extent(archive, member)
                if rows * columns > MAX_SHEET_CELLS:
                    raise place.error(
                        f"a sheet spans {rows:,} rows by {columns:,} columns, "
                        f"and the limit is {MAX_SHEET_CELLS:,} cells",
                        "Delete any stray cell far from the table, or save the table as CSV",
                    )


def _extent(archive: zipfile.ZipFile, member: str) -> tuple[int, int]:
    rows, letters, tail = 0, {b"A"}, b""
    with archive.open(member) as file:
        while part := file.read(4_000_000):
            if cells := _CELL.findall(tail + part):
                letters.update(column for column, _ in cells)
                rows = max(rows, max(int(row) for _, row in cells))
            tail = part[-200:]
    last = max(letters, key=lambda each: (len(each), each))
    return rows, sum((letter - 64) * 26**power for power, letter in enumerate(reversed(last)))
