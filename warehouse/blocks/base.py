"""What every kind of block says about itself."""

from collections.abc import Collection, Mapping
from typing import Annotated, ClassVar, NamedTuple, Self

from pydantic import Field

from abanbar.ingest.options import Frequency, Settings
from abanbar.warehouse.blocks.given import Given
from abanbar.warehouse.datasets import EVER, Dataset

Names = str | Annotated[list[str], Field(min_length=1)]


class Reads(NamedTuple):
    """Which rows of an input a block is given. None: all variables; the input's own frequency."""

    variables: Collection[str] | None = None
    frequency: Frequency | None = None
    since: int = EVER


class Block(Settings):
    """A table of abanbar.toml that reads datasets and makes a new one."""

    steps: ClassVar[tuple[str, ...]]
    """The steps at which it may run; it runs at the first that follows all its inputs."""
    roles: ClassVar[tuple[str, ...]] = ("dataset",)
    """The keys that name the datasets whose values it reads."""
    separate_roles: ClassVar[tuple[str, ...]] = ()
    """Those of the roles in which a list of datasets is not merged into one."""
    site_roles: ClassVar[tuple[str, ...]] = ()
    """The keys that name datasets of which it takes only the sites."""
    attachments: ClassVar[tuple[str, ...]] = ()
    """The keys that name files, which `load` copies into the lake."""
    reads_indices: ClassVar[bool] = False
    """Whether a drought block may be an input."""
    results: ClassVar[tuple[str, ...]] = ()
    """If it makes no series: the marts of which one must get rows, or the block has failed."""
    owner_column: ClassVar[str] = "dataset"
    """The column of those marts that holds the block's name."""

    year_start_month: int | None = Field(None, ge=1, le=12)
    """The month in which a year starts, for water years and whole winters. Default: that of the input."""

    @classmethod
    def kind(cls) -> str:
        return cls.__module__.rpartition(".")[2]

    def inputs(self, *, sites_too: bool = False) -> dict[str, list[str]]:
        """The datasets named in each role that is set."""
        named = {role: getattr(self, role) for role in (*self.roles, *(self.site_roles if sites_too else ()))}
        return {role: [names] if isinstance(names, str) else list(names) for role, names in named.items() if names}

    def resolve(self, blocks: Mapping[str, "Block"]) -> Self:
        """This block, with what it takes from the settings of other blocks filled in."""
        return self

    def describe(self, given: Given) -> Dataset:
        """The dataset that it makes of these inputs: usually `replace(given["dataset"], ...)`. Refuses unfit ones."""
        raise NotImplementedError

    def reach(self, changed: Mapping[str, int], made: Dataset) -> int:
        """The first year to compute again, given the first year that changed in each role that changed."""
        return EVER

    def only_adds_later_steps(self, changed: Mapping[str, int], given: Given) -> bool:
        """Whether the earlier years stand although `reach` cannot tell so from years. `changed` has month numbers."""
        return False

    def reads(self, role: str, made: Dataset, since: int) -> Reads:
        """What it needs of a role in order to compute its years from `since` on."""
        return Reads()
