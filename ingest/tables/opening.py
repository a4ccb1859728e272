"""Tell a table's format by its content, and open it."""

from pathlib import Path

from abanbar.ingest.reading import ReaderOptions, Request
from abanbar.ingest.tables.cpt import is_cpt, open_cpt
from abanbar.ingest.tables.decoding import first_lines, open_text
from abanbar.ingest.tables.delimited import open_delimited
from abanbar.ingest.tables.ghcn import is_ghcn, open_ghcn
from abanbar.ingest.tables.header import is_date, key_words
from abanbar.ingest.tables.parquet import open_parquet
from abanbar.ingest.tables.providers import by_provider
from abanbar.ingest.tables.table import Place, Table
from abanbar.ingest.tables.undated import is_sdsm, open_sdsm, with_dates
from abanbar.ingest.tables.vocabulary import word

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def open_values(request: Request) -> tuple[Table, Request]:
    """A file of values as a table, and the request with whatever the format or its provider settles."""
    path, options = request.path, request.options
    place, keys = Place(request.label, request.source), key_words(options, station_list=False)
    table = _open_binary(path, place, keys, options)
    if table is None:
        text = open_text(path, place, options.encoding)
        top = first_lines(text, 20)
        if is_ghcn(top):
            return open_ghcn(text, request)
        if is_cpt(top):
            return open_cpt(text, request)
        if is_sdsm(top, path.suffix.lower()):
            return open_sdsm(text, request)
        table = open_delimited(text, keys, options.header_line)
    if options.start and table.blocks and not _has_dates(table, keys):
        return with_dates(table, request)
    return by_provider(table, request)


def open_station_list(path: Path, place: Place, options: ReaderOptions) -> Table:
    """A station list as a table. `sheet` and `header_line` describe the files of values, so they are not used."""
    keys = key_words(options, station_list=True)
    table = _open_binary(path, place, keys, options.model_copy(update={"sheet": None, "header_line": None}))
    return table or open_delimited(open_text(path, place, options.encoding), keys, None)


def _open_binary(path: Path, place: Place, keys: set[str], options: ReaderOptions) -> Table | None:
    with path.open("rb") as file:
        magic = file.read(4)
    if magic == b"PAR1":
        return open_parquet(path, place)
    if magic in (b"PK\x03\x04", _OLD_EXCEL):
        from abanbar.ingest.tables.workbook import open_workbook

        return open_workbook(path, place, keys, options.sheet, options.header_line)
    return None


def _has_dates(table: Table, keys: set[str]) -> bool:
    top = table.blocks[0]().head(5).rows()
    return any(word(each) in keys for each in table.headings.values()) or any(
        is_date(str(cell).strip()) for row in top for cell in row[:50]
    )
