"""Where things lie in a workspace."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Layout:
    """The config and the lake are the user's to keep; all else can be made again from them."""

    root: Path

    @property
    def config(self) -> Path:
        return self.root / "abanbar.toml"

    @property
    def lake(self) -> Path:
        return self.root / "lake"

    @property
    def published(self) -> Path:
        return self.root / "warehouse.duckdb"

    @property
    def own_models(self) -> Path:
        return self.root / "models"

    @property
    def cache(self) -> Path:
        return self.root / ".abanbar"

    @property
    def scratch(self) -> Path:
        return self.cache / "scratch"

    @property
    def project(self) -> Path:
        return self.cache / "dbt"
