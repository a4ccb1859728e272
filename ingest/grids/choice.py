"""Which of a file's fields are loaded, under which names, and at which level."""

import json
import math
import re
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from abanbar.ingest.aliases import STANDARD_NAMES, known_name
from abanbar.ingest.errors import InputError, suggest
from abanbar.ingest.grids.fields import Field, Notes, Unreadable
from abanbar.ingest.options import VariableOptions
from abanbar.ingest.variables import KNOWN


class Choice(NamedTuple):
    """A field, and the variable that it becomes."""

    name: str
    field: Field
    options: VariableOptions


def _claim(field: Field | Unreadable) -> tuple[int, str] | None:
    """The known variable that a field is, with the strength of the evidence: 0 is the best."""
    if field.name in KNOWN:
        return 0, field.name
    if isinstance(field, Unreadable):
        return (1, name) if (name := known_name(field.name)) else None
    if field.levels:
        return None
    rank, name = 1, known_name(field.name)
    # Standard names do not tell the surface from the air above it, nor a value from its anomaly.
    if name is None and not re.search(r"^(t|ta|hur|r)$|\d{3}|anom|err|spread|std", field.name.lower()):
        rank, name = 2, STANDARD_NAMES.get(field.standard_name)
    if name and field.method in ("maximum", "minimum") and name not in ("tasmax", "tasmin"):
        name = f"tas{field.method[:3]}" if name == "tas" else None
    return (rank, name) if name else None


def _best_claims(fields: list[Field | Unreadable]) -> dict[str, list[str]]:
    """For each known variable, the names in the file that have the best claim to be it."""
    claims = {(*claim, field.name) for field in fields if (claim := _claim(field))}
    best = {name: min(rank for rank, other, _ in claims if other == name) for _, name, _ in claims}
    return {name: sorted(own for *claim, own in claims if claim == [rank, name]) for name, rank in best.items()}


def _one_field(candidates: list[Field | Unreadable], level: float | None, notes: Notes) -> Field | None:
    """The one of a name's fields that is meant, cut to its level. None if the file is of another level."""
    fields = [each for each in candidates if isinstance(each, Field)]
    if not fields:
        assert isinstance(candidates[0], Unreadable)
        raise candidates[0].error
    fields = [each for each in fields if bool(each.levels) == (level is not None)] or fields
    over_time = [each for each in fields if each.step_type != "instant"]
    if 0 < len(over_time) < len(fields):
        fields = over_time
        notes.guess(f"{fields[0].name} is taken over its steps, and its instantaneous values are left out.")
    if len(fields) > 1:
        differing = [key for key in fields[0].keys if len({each.keys[key] for each in fields}) > 1]
        differing = [key for key in differing if not key.startswith("md5")] or differing
        ways = [", ".join(f"{key} = {json.dumps(each.keys[key])}" for key in differing) for each in fields]
        raise notes.refusal(
            f"it holds {fields[0].name} in {len(fields)} forms, on different grids, levels or kinds of step",
            f"Choose one under {notes.block}: " + " or ".join(f"select = {{ {way} }}" for way in ways[:6]),
        )
    (field,) = fields
    levels = field.levels
    if not levels or (level is None and len(levels) == 1):
        return field
    matching = [each for each in levels if level is not None and math.isclose(each, level, rel_tol=1e-4)]
    if matching:
        return replace(field, records=field.records.filter(pl.col("level") == matching[0]))
    if len(levels) == 1:
        return None
    listed = ", ".join(f"{each:g}" for each in levels)
    raise notes.refusal(
        f"{field.name} has the pressure levels {listed} hPa" + (f", and not {level:g}" if level else ""),
        f"Choose one with level = {850 if 850 in levels else levels[-1]:g} under {notes.block}",
    )


def _answering_to(fields: list[Field | Unreadable], name: str) -> list[Field | Unreadable]:
    def names(field: Field | Unreadable) -> list[str]:
        return [each.lower() for each in (field.name, *(field.other_names if isinstance(field, Field) else ()))]

    return [each for each in fields if each.name == name] or [each for each in fields if name.lower() in names(each)]


def _listed(fields: list[Field | Unreadable], notes: Notes) -> list[Choice]:
    request, claims, chosen = notes.request, _best_claims(fields), []
    for name, options in request.variables.items():
        own = [options.from_] if options.from_ else claims.get(name, [name])
        if len(own) > 1:
            raise notes.refusal(
                f"{name} could be {' or '.join(own)}", f'Set variables.{name}.from = "{own[0]}" under {notes.block}'
            )
        candidates = _answering_to(fields, own[0])
        if candidates and (field := _one_field(candidates, options.level or request.options.level, notes)):
            chosen.append(Choice(name, field, options))
    return chosen


def _all(fields: list[Field | Unreadable], notes: Notes) -> list[Choice]:
    renamed = {own[0]: name for name, own in _best_claims(fields).items() if len(own) == 1}
    chosen, problems = [], []
    for own in dict.fromkeys(each.name for each in fields):
        try:
            field = _one_field([each for each in fields if each.name == own], notes.request.options.level, notes)
        except InputError as error:
            problems.append((own, error))
            continue
        if field is None:
            continue
        name = own if field.levels else renamed.get(own, own)
        # Counts, masks and codes have no units, and no meaningful mean.
        if name in KNOWN or len(fields) == 1 or (field.units is not None and "code table" not in field.units.lower()):
            chosen.append(Choice(name, field, VariableOptions.model_validate({})))
            if name != own:
                notes.guess(f"{own} is {name}.")
        else:
            notes.guess(f"{own} has no units, so it is left out unless it is listed in variables.")
    for own, problem in problems:
        if not chosen or own in renamed:
            raise problem
        leave_out(own, problem, notes)
    # The first sets the grid and the time step.
    return sorted(chosen, key=lambda each: (each.name not in KNOWN, each.field.places.shape == (1, 1)))


def leave_out(name: str, error: InputError, notes: Notes) -> None:
    """Say why a variable that was not asked for by name is not loaded."""
    notes.warn(f"{name} is left out: " + str(error).removeprefix(f"{notes.request.label}: ").replace("\n", " "))


def choose(fields: list[Field | Unreadable], notes: Notes) -> list[Choice]:
    """The variables of the config that the file holds; or, if the config lists none, all that can be loaded."""
    if not fields:
        raise notes.refusal("it holds no variable that can be read", "Check that it is the file that you meant")
    return (_listed if notes.request.variables else _all)(fields, notes)


def nothing_wanted(fields: list[Field | Unreadable], notes: Notes) -> str:
    """What to say of a file that has none of the wanted variables."""
    wanted = [options.from_ or name for name, options in notes.request.variables.items()]
    held = {each.name for each in fields}
    if not wanted or held & set(wanted):
        return f"it has nothing at the level wanted. Correct level under {notes.block}."
    return f"it has no {' or '.join(wanted)}, only {', '.join(sorted(held)[:30])}. {suggest(wanted[0], held)}"
