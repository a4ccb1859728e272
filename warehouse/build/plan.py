"""Describe every dataset, and work out from which year each is stale."""

import hashlib
from dataclasses import dataclass, field, fields, replace
from itertools import product
from pathlib import Path

from abanbar.ingest.errors import InputError
from abanbar.warehouse.blocks.base import Block
from abanbar.warehouse.blocks.given import Given
from abanbar.warehouse.blocks.weighted import Weighted
from abanbar.warehouse.build.state import State
from abanbar.warehouse.config.messages import heading
from abanbar.warehouse.config.reading import Config
from abanbar.warehouse.datasets import EVER, Dataset
from abanbar.warehouse.durable import digest
from abanbar.warehouse.lake.ledger import Ledger
from abanbar.warehouse.lake.sources import describe_source, file_digests, year_digests


@dataclass
class Plan:
    """What a build has to do."""

    config: Config
    datasets: dict[str, Dataset] = field(default_factory=dict)
    given: dict[str, Given] = field(default_factory=dict)
    since: dict[str, int] = field(default_factory=dict)
    """The stale datasets, each with the first year to compute."""
    first_month: dict[str, int] = field(default_factory=dict)
    """For each of them, a month number before which no value has changed."""
    removed: list[str] = field(default_factory=list)
    state: State = field(default_factory=State)

    def series_ids(self, name: str) -> range:
        """The ids that a dataset's series may take."""
        return range(self.state.numbers[name] << 40, (self.state.numbers[name] + 1) << 40)

    def first_series(self, name: str) -> dict[tuple[str, str], int]:
        """For each scenario and variable, the id of the series at the first site; the other sites follow in order."""
        dataset = self.datasets[name]
        pairs = product(sorted(dataset.scenarios), sorted(dataset.variables))
        return dict(zip(pairs, self.series_ids(name)[:: max(dataset.sites.height, 1)], strict=False))

    def place(self, name: str) -> str:
        return heading("sources" if name in self.config.sources else self.datasets[name].kind, name)


def make_plan(lake: Path, config: Config, ledger: Ledger, before: State) -> Plan:
    """Compare the config and the lake with what was last built."""
    plan = Plan(config)
    plan.state.numbers = dict(before.numbers)
    for name, source in config.sources.items():
        dataset = describe_source(lake, ledger, name, source)
        plan.state.digests[name], plan.state.file_digests[name] = year_digests(ledger, name), file_digests(ledger, name)
        changed = _differing(before.digests.get(name, {}), plan.state.digests[name])
        # The early hours of 1 January may belong to the old year.
        since = min(changed) - (source.day_start_hour > 0) if changed else None
        aside = sorted(load.set_aside for load in ledger.active(name) if load.set_aside and load.standing)
        _enter(plan, before, dataset, since, aside)
        if since is not None and (
            files := _differing(before.file_digests.get(name, {}), plan.state.file_digests[name])
        ):
            plan.first_month[name] = max(plan.first_month[name], min(files) - (source.day_start_hour > 0))
    for name, block in config.blocks.items():
        given = plan.given[name] = _gather(lake, ledger, plan, name, block)
        dataset = _describe(name, block, given, config.steps[name])
        changed_roles = {
            role: min(years)
            for role, inputs in block.inputs().items()
            if (years := [plan.since[each] for each in inputs if each in plan.since])
        }
        months = {
            role: min(plan.first_month[each] for each in block.inputs()[role] if each in plan.since)
            for role in changed_roles
        }
        since = min(changed_roles.values(), default=None)
        if since is not None and since != EVER and not block.only_adds_later_steps(months, given):
            since = block.reach(changed_roles, dataset)
        _enter(
            plan,
            before,
            dataset,
            since,
            block.model_dump(mode="json"),
            [path.parent.name for path in given.files.values()],
        )
        if isinstance(block, Weighted) and plan.since.get(name, EVER) != EVER:  # each month is made of itself alone
            plan.first_month[name] = months["dataset"]
    plan.removed = sorted(before.signatures.keys() - plan.datasets.keys())
    return plan


def _differing(then: dict[int, int], now: dict[int, int]) -> list[int]:
    return [key for key in then.keys() | now.keys() if then.get(key) != now.get(key)]


def _gather(lake: Path, ledger: Ledger, plan: Plan, name: str, block: Block) -> Given:
    place, files = heading(block.kind(), name), {}
    for key in block.attachments:
        if path := getattr(block, key):
            if path not in ledger.attachments:
                raise InputError(f"abanbar.toml, {place} {key}: {path} is not in the lake yet. Run `abanbar update`.")
            files[key] = lake / ledger.attachments[path].file
    each = {role: [plan.datasets[each] for each in names] for role, names in block.inputs(sites_too=True).items()}
    given = Given(name, place, each, files)
    for role in block.inputs():
        if empty := [dataset.name for dataset in each[role] if not dataset.variables]:
            raise given.refusal(
                role, f'"{empty[0]}" has sites but no values. Give that source a path, or name another.'
            )
    return given


def _describe(name: str, block: Block, given: Given, step: str) -> Dataset:
    made = block.describe(given)
    return replace(
        made,
        name=name,
        kind=block.kind(),
        step="outlook" if (step, made.step) == ("drought", "outlook") else step,
        sites=made.sites.sort("site"),
        year_start_month=block.year_start_month or made.year_start_month,
    )


def _enter(plan: Plan, before: State, dataset: Dataset, since: int | None, *more: object) -> None:
    name = dataset.name
    facts = [getattr(dataset, each.name) for each in fields(dataset) if each.name not in ("sites", "months")]
    sites = hashlib.sha256(dataset.sites.write_csv().encode()).hexdigest()
    plan.datasets[name] = dataset
    plan.state.numbers.setdefault(name, len(plan.state.numbers))
    plan.state.signatures[name] = digest(facts, sites, plan.config.written[name], more)
    if plan.state.signatures[name] != before.signatures.get(name):
        plan.since[name] = EVER
    elif since is not None:
        # After a gap, what was the end of the record is so no longer; and a water year starts in the year before.
        since = min(since, before.last_years.get(name, since)) - (dataset.year_start_month > 1)
        plan.since[name] = max(since, EVER) if since > dataset.months.first // 12 else EVER
    if name in plan.since:
        plan.first_month[name] = plan.since[name] * 12
    plan.state.last_years[name] = dataset.months.last // 12
