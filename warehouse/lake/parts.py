"""Write values as Parquet files that are named by their content, and measure them for the ledger."""

import functools
import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from numpy.typing import NDArray

from abanbar.ingest.options import Frequency
from abanbar.ingest.reading import VALUES
from abanbar.ingest.variables import ROUND_OFF, Variable, upper_bound
from abanbar.warehouse import durable
from abanbar.warehouse.lake.ledger import Part

STORED = VALUES.insert(0, pa.field("scenario", VALUES.field("site").type))


@dataclass
class Written:
    """What became of one chunk of a file."""

    parts: list[Part] = field(default_factory=list)
    counts: dict[str, tuple[int, int, int]] = field(default_factory=dict)
    """For each variable: its values, those that are not 0, and those that are impossible."""
    issued: tuple[str, str] | None = None
    members: tuple[int, int] = (0, 0)
    provisional: bool = False


@dataclass(frozen=True)
class ChunkWriter:
    """Runs on a worker: reads a chunk and stores it."""

    lake: Path
    source: str
    scenario: str
    frequency: Frequency
    variables: Mapping[str, Variable]

    def __call__(self, chunk: Callable[[], pa.Table]) -> Written:
        table = chunk().unify_dictionaries().combine_chunks()
        if not table.num_rows:
            return Written()
        values, counts = table["value"].to_numpy().copy(), {}
        for name, rows in _rows_by_variable(table).items():
            variable, own = self.variables[name], values[rows]
            if variable.low == 0:
                own[(own <= 0) & (own > -ROUND_OFF)] = 0
                values[rows] = own
            high = upper_bound(variable, self.frequency)
            possible = (own >= (-np.inf if variable.low is None else variable.low)) & (own <= (high or np.inf))
            counts[name] = (len(own), int(np.count_nonzero(own)), len(own) - int(np.count_nonzero(possible)))
        table = table.set_column(table.column_names.index("value"), "value", pa.array(values))
        table = _only(with_scenario(table, self.scenario), np.isfinite(values))
        issued, members = (pc.min_max(table[name]).as_py() for name in ("issued", "member"))
        decades = table["year"].to_numpy() // 10
        return Written(
            [
                write_part(self.lake, self.source, _only(table, decades == decade))
                for decade in pc.unique(decades).to_pylist()
            ],
            counts,
            (str(issued["min"]), str(issued["max"])) if issued["min"] else None,
            (members["min"] or 0, members["max"] or 0),
            bool(pc.any(table["provisional"]).as_py()),
        )


def _only(table: pa.Table, rows: NDArray[np.bool_]) -> pa.Table:
    return table if rows.all() else table.filter(rows)


def with_scenario(table: pa.Table, scenario: str) -> pa.Table:
    column = pa.DictionaryArray.from_arrays(np.zeros(table.num_rows, np.int32), [scenario])
    return table.add_column(0, "scenario", column)


def write_part(lake: Path, source: str, table: pa.Table) -> Part:
    """Store rows of one decade."""
    table = table.unify_dictionaries().combine_chunks()
    stamps, years, values = _stamps(table), table["year"].to_numpy(), table["value"].to_numpy()
    site = table["site"].chunk(0)
    sites = pc.min_max(site.dictionary.take(pc.unique(site.indices))).as_py()
    hashes, first = _row_hashes(table, stamps), int(years.min())
    sums = np.zeros(10, np.uint64)
    np.add.at(sums, years - first, hashes)
    return Part(
        file=write_table(lake, f"values/source={_folder_name(source)}/decade={first // 10 * 10}", table),
        rows=table.num_rows,
        span=(int(stamps.min()), int(stamps.max())),
        sites=(sites["min"], sites["max"]),
        ranges={name: (values[rows].min(), values[rows].max()) for name, rows in _rows_by_variable(table).items()},
        digests={first + offset: int(total) for offset, total in enumerate(sums) if total},
    )


def write_table(lake: Path, folder: str, table: pa.Table) -> str:
    """Store any table, and give its path within the lake."""
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, compression="zstd", row_group_size=245_760, store_schema=False)
    content = memoryview(sink.getvalue())
    file = f"{folder}/{hashlib.sha256(content).hexdigest()[:32]}.parquet"
    if not (lake / file).exists():
        durable.write(lake / file, content)
    return file


def _folder_name(source: str) -> str:
    name = quote(source, safe="").replace(".", "%2E")
    return name if len(name) <= 120 else durable.digest(source)


def _rows_by_variable(table: pa.Table) -> dict[str, NDArray[np.bool_] | slice]:
    column = table["variable"].chunk(0)
    codes, present = column.indices.to_numpy(), pc.unique(column.indices).to_pylist()
    return {column.dictionary[code].as_py(): codes == code if len(present) > 1 else slice(None) for code in present}


def _whole(table: pa.Table, name: str) -> NDArray[np.int64] | np.int64:
    column = table[name]
    if column.null_count == len(column):
        return np.int64(0)
    if name == "issued":
        column = column.cast(pa.int32())
    return np.asarray(column.fill_null(0), np.int64)


def _stamps(table: pa.Table) -> NDArray[np.int64]:
    year, month, day, minute = (_whole(table, name) for name in ("year", "month", "day", "minute"))
    return np.asarray(year * 10**8 + month * 10**6 + (day * 10**4 + minute // 60 * 100 + minute % 60))


def _row_hashes(table: pa.Table, stamps: NDArray[np.int64]) -> NDArray[np.uint64]:
    hashes = _mix(stamps.astype(np.uint64))
    for name in ("scenario", "variable", "site"):
        column = table[name].chunk(0)
        hashes += _text_hashes(name, tuple(column.dictionary.to_pylist()))[column.indices.to_numpy()]
    others = (_whole(table, "member") << 40) + (_whole(table, "issued") << 16) + _whole(table, "step_minutes")
    hashes = _mix(_mix(hashes) + others.astype(np.uint64))
    return _mix(hashes ^ table["value"].to_numpy().view(np.uint64))


@functools.lru_cache(maxsize=8)  # a grid's chunks name the same sites
def _text_hashes(column: str, texts: tuple[str, ...]) -> NDArray[np.uint64]:
    digests = (hashlib.blake2b(f"{column}{text}".encode(), digest_size=8).digest() for text in texts)
    return np.frombuffer(b"".join(digests), "<u8")


def _mix(bits: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """The finaliser of SplitMix64, in place."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(factor)
    bits ^= bits >> np.uint64(31)
    return bits
