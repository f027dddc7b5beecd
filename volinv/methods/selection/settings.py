"""The job's `method` for `selection`."""

from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from volinv.methods.prior import Property, PropertyMethod
from volinv.methods.settings import Request, Sampler

if TYPE_CHECKING:
    from volinv.methods.protocol import Acquisition, Inverter
    from volinv.methods.rock_physics import RockPhysics

Bound = Annotated[float, Field(allow_inf_nan=True)]


def _check_intervals(intervals: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    ordered = tuple(sorted(intervals))
    if not all(low < high for low, high in ordered):
        raise ValueError("each interval is [low, high], with low below high")
    if any(first[1] >= second[0] for first, second in pairwise(ordered)):
        raise ValueError("intervals touch or overlap: merge them")
    if any(low > 8 or high < -8 for low, high in ordered):
        raise ValueError("intervals are in standard deviations of the auxiliary variable, and none may lie beyond 8")
    return ordered


class SelectedProperty(Property):
    """A property whose auxiliary variable, correlated with it by `coupling`, must lie in the `selection` set."""

    coupling: Annotated[float, Field(gt=-1, lt=1)] | None = None
    selection: (
        Annotated[tuple[tuple[Bound, Bound], ...], Field(min_length=1), AfterValidator(_check_intervals)] | None
    ) = None

    @model_validator(mode="after")
    def _check_selection(self) -> Self:
        if (self.coupling is None) != (self.selection is None):
            raise ValueError("`coupling` and `selection` go together: give both, or neither for a Gaussian property")
        if self.selection and self.std == 0:
            raise ValueError("a known property (std 0) cannot have a `selection`")
        return self


class Selection(PropertyMethod):
    """Method `selection`."""

    name: Literal["selection"]
    properties: tuple[SelectedProperty, ...] = Field(min_length=1)
    sampler: Sampler = Sampler()

    def bind(
        self, acquisition: "Acquisition", rock_physics: "RockPhysics | None", request: Request, seed: int
    ) -> "Inverter":
        from volinv.methods.selection.inverter import SelectionInverter

        return SelectionInverter(self, acquisition, rock_physics, request, seed)
