"""What is refused at the door of the lake, whichever reader it came from."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from abanbar.ingest.errors import InputError
from abanbar.ingest.variables import upper_bound
from abanbar.warehouse.config.messages import heading
from abanbar.warehouse.config.source import Source
from abanbar.warehouse.lake.finding import Found
from abanbar.warehouse.lake.ledger import Ledger, Load

if TYPE_CHECKING:
    from abanbar.ingest.reading import Reading
    from abanbar.warehouse.lake.parts import Written

_A_FEW = 10


def check_file(found: Found, source: Source, reading: "Reading", chunks: "list[Written]") -> None:
    """Refuse a file whose units cannot be right, or that is not what its role says."""
    place = heading("sources", found.owner)
    for name, variable in reading.variables.items():
        counts = [chunk.counts[name] for chunk in chunks if name in chunk.counts]
        values, not_zero, impossible = (sum(count[position] for count in counts) for position in range(3))
        # Dry days are 0 in any units, so in a desert only the wet ones can show that the units are wrong.
        if impossible * 2 > values or (impossible * 2 > not_zero and impossible >= _A_FEW):
            seen = [each for chunk in chunks for part in chunk.parts for each in part.ranges.get(name, ())]
            origin = f", read from {reading.origins[name]}," if name in reading.origins else ""
            raise InputError(
                f"{found.label}: most values of {name}{origin} are impossible. In {variable.units} they run from "
                f"{min(seen):.6g} to {max(seen):.6g}, and the possible range is {variable.low:g} to "
                f"{upper_bound(variable, reading.frequency):g}.\n"
                f"Set the file's true units under {place}: variables.{name}.units"
            )
    forecast = any(chunk.issued for chunk in chunks)
    if chunks and forecast != (source.role == "forecast"):
        raise InputError(
            f'{found.label} holds forecasts.\nSet role = "forecast" under {place}.'
            if forecast
            else f"{found.label} has no issue dates, which a forecast needs.\nUnder {place}, change the role or, for a "
            'table, name their column: columns = { issued = "..." }'
        )


def check_source(ledger: Ledger, name: str, source: Source) -> None:
    """Refuse files that do not make one dataset."""
    active = ledger.active(name)
    loads, place = [load for load in active if load.standing], heading("sources", name)
    _agree(
        loads, "the time step", lambda load: load.frequency, f"Set frequency under {place} if that is misread, or give"
    )
    _agree(loads, "the calendar", lambda load: load.calendar, "Give")
    for variable in {variable for load in loads for variable in load.variables}:
        holders = [load for load in loads if variable in load.variables]
        _agree(holders, f"the units of {variable}", lambda load, name=variable: load.variables[name].units, "Give")  # type: ignore[misc]
    for variable, options in source.variables.items():
        if active and not any(variable in load.variables for load in active):
            raise InputError(
                f'abanbar.toml, {place} variables.{variable}: no file has "{options.from_ or variable}".\n'
                f"Set `from` to its name in the files; `abanbar inspect {active[-1].paths[0]}` lists them."
            )
    if active and not any(load.live for load in loads):
        raise InputError(
            f"abanbar.toml, {place}: its files give no values.\n"
            f"Check period, box and level against what `abanbar inspect {active[-1].paths[0]}` shows."
        )


def overlaps(ledger: Ledger, new: list[Load]) -> Iterator[str]:
    """Warn where one file's final values give way to another's, which may be a revision or a mistake."""
    fresh = {load.id for load in new}
    pairs = [
        (load, by)
        for load in ledger.loads
        if load.status == "active" and not load.provisional
        for by in (ledger.loads[number - 1] for number in load.replaced_by)
        if fresh & {load.id, by.id} and by.paths[0] not in load.paths
    ]
    for source in dict.fromkeys(load.source for load, _ in pairs):
        (old, by), *others = [pair for pair in pairs if pair[0].source == source]
        more = f" (and {len(others)} more such pairs; see the table loads)" if others else ""
        remedy = f"If it should not: abanbar undo {by.id}"
        yield f"{by.paths[0]} replaces values of {old.paths[0]} for the same sites and times{more}. {remedy}"


def _agree(loads: list[Load], what: str, of: Callable[[Load], str], remedy: str) -> None:
    if other := next((load for load in loads if of(load) != of(loads[0])), None):
        first = loads[0]
        raise InputError(
            f"{other.paths[0]}: {what} is {of(other)}, but in {first.paths[0]} (load {first.id}) it is {of(first)}.\n"
            f"{remedy} each kind of file a source of its own. To start this source afresh: abanbar drop {first.source}"
        )
