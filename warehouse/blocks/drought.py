"""The `[drought]` block."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field

from abanbar.ingest.periods import Period
from abanbar.ingest.variables import Variable
from abanbar.warehouse.blocks.base import Block, Names, Reads
from abanbar.warehouse.blocks.given import Given
from abanbar.warehouse.datasets import EVER, Dataset

_FIT_SETTINGS = ("calibration", "zeros", "fit", "rdi_distribution", "min_years", "min_wet", "split_normal")


class Drought(Block):
    """Drought indices, classes and events; of a forecast, the outlook."""

    steps: ClassVar = ("drought",)
    roles: ClassVar = ("dataset", "pet", "reference", "reference_pet")
    results: ClassVar = ("drought_index", "drought_outlook")

    dataset: Names
    """The dataset with `pr`."""
    pet: Names | None = None
    """The dataset with `pet`, for SPEI and RDI. Default: `dataset`."""
    indices: list[Literal["spi", "spei", "rdi", "rdi_smoothed"]] = Field(["spi"], min_length=1)
    """`rdi_smoothed` is the moving average of RDI-1 over the scale."""
    scales: list[Annotated[int, Field(ge=1, le=48, strict=True)]] = Field([1, 3, 6, 12], min_length=1)
    """The months to accumulate, 1 to 48."""
    calibration: Period | None = None
    """The period to fit on. Default: the whole record, so that every new month moves the past a little."""
    zeros: Literal["centre", "classic"] = "centre"
    """The probability that a dry total gets: half that of zero, so that it never reads as wet, or all of it."""
    fit: Literal["thom", "lmoments"] = "thom"
    """How the gamma distribution is fitted."""
    rdi_distribution: Literal["gamma", "lognormal"] = "gamma"
    """How RDI is standardised."""
    min_years: int = Field(20, ge=5)
    """With fewer values of a calendar month to fit on, the index is NULL."""
    min_wet: int = Field(4, ge=3)
    """With fewer of them above zero, SPI and RDI are NULL."""
    split_normal: bool = False
    """Split the class `near normal` at 0 into `mildly dry` and `mildly wet`."""
    reference: Names | None = None
    """Whose fit to use, for a forecast or a projection: a dataset, or a drought block, whose settings then apply."""
    reference_pet: Names | None = None
    """The dataset with the reference's `pet`. Default: the `pet` of the drought block named, else `reference`."""

    @property
    def needs_pet(self) -> bool:
        return set(self.indices) != {"spi"}

    def resolve(self, blocks: Mapping[str, Block]) -> Self:
        taken: dict[str, object] = {}
        other = blocks.get(self.reference) if isinstance(self.reference, str) else None
        if isinstance(other, Drought) and other is not self:
            taken = {key: getattr(other, key) for key in _FIT_SETTINGS if key not in self.model_fields_set}
            taken["reference"] = other.reference or other.dataset
            taken["reference_pet"] = self.reference_pet or (other.reference_pet if other.reference else other.pet)
        block = self.model_copy(update=taken)
        return block.model_copy(
            update={
                "indices": list(dict.fromkeys(self.indices)),
                "scales": sorted(set(self.scales)),
                "pet": (block.pet or block.dataset) if self.needs_pet else block.pet,
                "reference_pet": (block.reference_pet or block.reference) if self.needs_pet else None,
            }
        )

    def describe(self, given: Given) -> Dataset:
        rain = given["dataset"]
        self._check(given, "dataset", "pet")
        if self.reference:
            self._check(given, "reference", "reference_pet")
            given.same_months("dataset", "reference")
            if given["reference"].role == "forecast":
                raise given.refusal("reference", "a forecast cannot be the reference. Name the observations.")
        elif rain.role == "forecast":
            raise given.refusal("reference", "a forecast needs the fit of observations. Name their drought block here.")
        elif self.reference_pet:
            raise given.refusal("reference_pet", "this goes with `reference`. Add that, or remove this.")
        given.covers("reference" if self.reference else "dataset", self.calibration, "calibration")
        return replace(
            rain,
            step="outlook" if rain.role == "forecast" else "drought",
            frequency="monthly",
            variables={f"{index}_{scale}": Variable("1") for index in self.indices for scale in self.scales},
            sites=given.shared_sites("dataset", "reference") if self.reference else rain.sites,
        )

    def _check(self, given: Given, role: str, pet_role: str) -> None:
        rain = given[role]
        given.variables(role, ["pr"], role)
        if rain.frequency == "annual":
            raise given.refusal(role, f'"{rain.name}" is annual. Name a daily or monthly dataset.')
        if not self.needs_pet:
            return
        pet = given[pet_role]
        if "pet" not in pet.variables or pet.frequency == "annual":
            raise given.refusal(
                pet_role,
                f'SPEI and RDI need monthly or daily PET, and "{pet.name}" has none.\n'
                f'Add a [pet] block and name it here, or set indices = ["spi"].',
            )
        given.shared_sites(role, pet_role)
        given.same_months(role, pet_role)
        if (rain.role == "forecast") != (pet.role == "forecast") or not set(rain.scenarios) & set(pet.scenarios):
            raise given.refusal(
                pet_role, f'"{pet.name}" is not of the same forecasts or scenarios as "{rain.name}". Name PET that is.'
            )

    def reach(self, changed: Mapping[str, int], made: Dataset) -> int:
        """The stored fits hold if nothing changed before the end of calibration."""
        fitted_on = ("reference", "reference_pet") if self.reference else ("dataset", "pet")
        last_fitted = self.calibration.last // 12 if self.calibration else None
        refit = any(last_fitted is None or changed[role] <= last_fitted for role in fitted_on if role in changed)
        return EVER if refit else min(changed.values())

    def reads(self, role: str, made: Dataset, since: int) -> Reads:
        if role.endswith("pet") and not self.needs_pet:
            return Reads(())
        variables = ["pet" if role.endswith("pet") else "pr"]
        if role.startswith("reference"):  # an outlook also takes its observed months and its climatology from it
            return Reads(variables if since == EVER or made.step == "outlook" else (), "monthly")
        return Reads(variables, "monthly", since - (max(self.scales) + 10) // 12)
