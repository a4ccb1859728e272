"""Which cells of a table hold which variable: a column each, or a column a site, a member or a duration."""

import re
from fnmatch import fnmatchcase
from typing import Literal, NamedTuple

from abanbar.ingest.errors import suggest
from abanbar.ingest.options import Frequency, VariableOptions
from abanbar.ingest.reading import Request
from abanbar.ingest.tables.layout import GATHERED, Layout, find_column, require_column
from abanbar.ingest.tables.options import LONGEST_DURATION, Patterns
from abanbar.ingest.tables.table import Table
from abanbar.ingest.tables.text import clean, fold, quoted
from abanbar.ingest.tables.vocabulary import REMARKS, ROLES, SUMMARY, split_units, variable_named, word

Across = Literal["site", "member", "duration"]
_DURATION = re.compile(
    r"(?<![\d.])(\d+(?:\.\d+)?)[ _-]?(min(?:ute)?s?|h(?:ou)?rs?|h|days?|d|دقیقه|ساعته?)(?![a-z])", re.I
)
_NAMELESS = r"column\d+|mm|amount|data|obs(?:erved)?"
_MEMBER = re.compile(r"(?:member|ens(?:emble)?|mem|m|reali[sz]ation)\d+")


class Measure(NamedTuple):
    """Where one variable is in a table."""

    name: str
    columns: list[str]
    origin: str
    """What the file calls it."""
    units: str | None = None
    entry: str | None = None
    """Its name in the column of variables, if there is one."""
    across: Across | None = None
    """What each of its columns is, if it has several."""


def find_measures(
    table: Table, layout: Layout, request: Request, entries: list[str], frequency: Frequency
) -> list[Measure]:
    """The requested variables that the table holds, or without a request, all that it names.

    `entries` are those of the column of variables.
    """
    names = entries or [table.headings[id_] for id_ in layout.others if id_ != GATHERED]
    wanted = request.variables or _self_described(names)
    across, columns = value_columns(table, layout, request, frequency, wanted)
    if not wanted:
        raise table.place.error(
            "the table does not say which variable it holds",
            f"Say so as in {table.place.key('variables.pr = { units = ' + quoted('mm') + ' }')}; "
            "`abanbar inspect` prints a block to start from",
        )
    measures = []
    for name, options in wanted.items():
        if entries:
            entry = _named(name, options, entries)
            measure = None if entry is None else Measure(name, columns, entry, split_units(entry)[1], entry, across)
        else:
            measure = _by_heading(table, name, wanted, across, columns)
        if measure:
            stated = {table.units.get(id_) or split_units(table.headings.get(id_, ""))[1] for id_ in measure.columns}
            units = measure.units or (stated.pop() if len(stated) == 1 else None)
            measures.append(measure._replace(units=options.units if options.units is not None else units))
    if not measures:
        name, options = next(iter(wanted.items()))
        wide = "" if entries or options.from_ or "site" in layout.keys else ', or columns.sites = "*" if each is a site'
        raise table.place.error(
            f"there is no {'variable' if entries else 'column'} {quoted(options.from_ or name)}",
            f"{suggest(options.from_ or name, names)} Set {table.place.key(f'variables.{name}.from')}{wide}",
        )
    return measures


def _self_described(names: list[str]) -> dict[str, VariableOptions]:
    wanted: dict[str, VariableOptions] = {}
    for each in names:
        if name := variable_named(each):
            wanted.setdefault(name, VariableOptions())
    return wanted


def _named(name: str, options: VariableOptions, names: list[str]) -> str | None:
    """The one of `names` that a variable goes by."""
    wanted = options.from_ or name
    for found in (
        [each for each in names if each == clean(wanted)],
        [each for each in names if fold(wanted) and fold(wanted) in (fold(each), word(each))],
        [each for each in names if not options.from_ and variable_named(each) == name],
    ):
        if len(found) == 1:
            return found[0]
    return None


def _by_heading(
    table: Table, name: str, wanted: dict[str, VariableOptions], across: Across | None, columns: list[str]
) -> Measure | None:
    options, headings = wanted[name], [table.headings.get(id_, "") for id_ in columns]
    if options.from_ and columns != [GATHERED]:
        if across and "*" in options.from_:
            chosen = [id_ for id_ in columns if _matches(table.headings[id_], options.from_)]
            return Measure(name, chosen, options.from_, across=across) if chosen else None
        if (found := find_column(table, options.from_)) is None:
            return None
        return Measure(name, [found], table.headings[found], across=across if found in columns else None)
    if not across:
        if (heading := _named(name, options, headings)) is not None:
            return Measure(name, [columns[headings.index(heading)]], heading)
        if len(twins := [each for each in headings if variable_named(each) == name]) > 1:
            raise table.place.error(
                f"{name} may be {' or '.join(map(quoted, twins))}",
                f"Set {table.place.key(f'variables.{name}.from')}, to a heading that only one column has",
            )
        if len(columns) != 1 or variable_named(headings[0]):
            return None
    # The headings name no variable, so only the config can: one variable must claim the whole file.
    claims = [each for each, its in wanted.items() if not its.from_ or columns == [GATHERED]]
    if len(claims) > 1:
        raise table.place.error(
            f"the table does not say whether it holds {' or '.join(claims)}",
            f"Give each variable its own files with {table.place.key(f'variables.{name}.path')}, or a column with from",
        )
    return Measure(name, columns, f"a column a {across}" if across else headings[0] or "the cells", across=across)


def value_columns(
    table: Table, layout: Layout, request: Request, frequency: Frequency, wanted: dict[str, VariableOptions]
) -> tuple[Across | None, list[str]]:
    """The columns that hold values, and what each of them is when it is not a variable."""
    stated, keys = request.options.columns, layout.keys
    if layout.spread:
        return None, [GATHERED]
    if stated.durations:
        if frequency != "annual":
            raise table.place.error("durations belong to annual maxima", "Give the table a row a year")
        return "duration", [require_column(table, heading, "columns.durations") for heading in stated.durations]
    if stated.members:
        return "member", _matching(table, layout, stated.members, "members")
    if stated.sites:
        return "site", _matching(table, layout, stated.sites, "sites")
    if stated.value:
        return None, [require_column(table, stated.value, "columns.value")]
    spare = f"(?i){REMARKS}|{SUMMARY}|.*(?:attributes|flag)|units?"
    columns = [id_ for id_ in layout.others if not re.fullmatch(spare, word(table.headings[id_]))]
    if len(layout.others) == 1 or not columns:
        columns = layout.others
    headings = {id_: table.headings[id_] for id_ in columns}
    if members := [id_ for id_ in columns if _MEMBER.fullmatch(word(headings[id_]))]:
        named = any(each.from_ and "*" not in each.from_ for each in wanted.values())
        # Elsewhere than in a model's output, M1 and M2 are more likely stations.
        likely = request.options.role in ("forecast", "simulation") or "member" in word(headings[members[0]])
        if likely and "member" not in keys and not named:
            return "member", members
    if frequency == "annual" and "duration" not in keys and all(map(duration_named, headings.values())):
        return "duration", columns
    values = [id_ for id_ in columns if word(headings[id_]) in ROLES["value"]]
    if values and ("variable" in keys or not any(map(variable_named, headings.values()))):
        return None, values[:1]
    site = request.options.site
    named_site = site is not None and fold(site.id) not in map(fold, headings.values())
    nameless = len(columns) == 1 and re.fullmatch(_NAMELESS, word(headings[columns[0]]))
    one_site = named_site or nameless or {"site", "lat", "lon"} & set(keys)
    is_variable = {fold(each.from_ or name) for name, each in wanted.items() if "*" not in (each.from_ or "")}
    if not one_site and not any(
        variable_named(each) or {fold(each), word(each)} & is_variable for each in headings.values()
    ):
        return "site", columns
    if "variable" in keys and len(columns) > 1:
        raise table.place.error("several columns may hold the values", f"Set {table.place.key('columns.value')}")
    return None, columns


def _matching(table: Table, layout: Layout, patterns: Patterns, setting: str) -> list[str]:
    found: list[str] = []
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        matched = [id_ for id_ in layout.others if "*" in pattern and _matches(table.headings[id_], pattern)]
        found += matched or [require_column(table, pattern, f"columns.{setting}")]
    return list(dict.fromkeys(found))


def _matches(heading: str, pattern: str) -> bool:
    return fnmatchcase(heading.casefold(), clean(pattern).casefold().replace("[", "[[]"))


def duration_named(heading: str) -> int | None:
    """The minutes in a heading such as "max_10min_mm" or "24 h"."""
    if not (found := _DURATION.search(heading)):
        return None
    unit = found[2][0].lower()
    minutes = float(found[1]) * (1 if unit in "mد" else 1440 if unit == "d" else 60)
    return int(minutes) if minutes % 1 == 0 and 0 < minutes <= LONGEST_DURATION else None


def member_numbers(labels: list[str]) -> list[int]:
    """A number for each label: the digits that tell them apart, or else their order from 0."""
    digits = [re.findall(r"\d+", re.sub(r"\.0$", "", label)) for label in labels]
    for at in (-1, 0):
        numbers = [int(each[at][-9:]) if each else 0 for each in digits]  # a control run has no number
        if len(set(numbers)) == len(labels):
            return numbers
    return list(range(len(labels)))
