"""The job's `method` for `layers`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal, Self

from pydantic import BaseModel, Field, PositiveFloat, model_validator

from volinv.errors import InputError
from volinv.methods.layers.rocks import Fluid, Normal, Rock, Uncertain, check_mean, moments
from volinv.methods.settings import Map, MethodSettings, Request, Sampler, Settings

if TYPE_CHECKING:
    from volinv.methods.protocol import Acquisition, Inverter
    from volinv.methods.rock_physics import RockPhysics

Hydrocarbon = Literal["gas", "oil", "low_saturation_gas"]
#: From the lightest to the heaviest. Low-saturation gas is the trail that gas leaves in brine.
FLUIDS = ("gas", "oil", "low_saturation_gas", "brine")
MOST_LAYERS = 40

#: `above` is the very same uncertain value as in the layer above.
Shared = Uncertain | Literal["above"]


class Charge(Settings):
    """A hydrocarbon that a layer may hold. `fluid` names it among the method's `fluids`, if its kind does not."""

    probability: float = Field(0, ge=0, le=1)
    hydrocarbon_saturation: Shared
    fluid: str | None = None

    @model_validator(mode="after")
    def _check_saturation(self) -> Self:
        check_mean("hydrocarbon_saturation", self.hydrocarbon_saturation, 0, 1, "as a fraction")
        return self


class Layer(Settings):
    """Fine laminae of a `permeable` and an `impermeable` rock. `top` is in ms; depths and the `isopach` are in m."""

    name: str = Field(min_length=1)
    top: Uncertain
    depth: Shared = "above"
    trend_depth: Shared | None = None
    interval_velocity: Shared | None = None
    permeable: str | None = None
    impermeable: str | None = None
    net_to_gross: Shared | None = None
    floating_grain: Shared | None = None
    fluids: dict[Hydrocarbon, Charge] = Field(default_factory=dict)
    synchronise: bool = False
    isopach: Normal | None = None

    @model_validator(mode="after")
    def _check_rocks(self) -> Self:
        if not (self.permeable or self.impermeable):
            raise ValueError("name the layer's `permeable` rock, its `impermeable` one, or both")
        if bool(self.permeable and self.impermeable) != (self.net_to_gross is not None):
            raise ValueError("`net_to_gross` goes with having both a `permeable` and an `impermeable` rock")
        if (self.fluids or self.floating_grain is not None) and not self.permeable:
            raise ValueError("only a layer with a `permeable` rock can have `fluids` or `floating_grain`")
        if sum(charge.probability for charge in self.fluids.values()) > 1 + 1e-9:
            raise ValueError("the probabilities of `fluids` sum to more than 1")
        if self.isopach and self.isopach.std == 0 and self.isopach.mean != 0:
            raise ValueError("an `isopach` needs a `std` above 0, unless its `mean` is 0 too, for an inactive layer")
        check_mean("net_to_gross", self.net_to_gross, 0, 1, "as a fraction")
        check_mean("floating_grain", self.floating_grain, -1, 1, "as a fraction")
        return self


class Factors(Settings):
    """Multiply the reflection at normal incidence (`a`) and its change with angle (`b`, which may be locked to `a`)."""

    a: Uncertain = 1.0
    b: Uncertain | Literal["a"] = 1.0


class Coupling(Settings):
    """A property of two layers differs by about `std`, as at two places that are stacked into one trace."""

    between: tuple[str, str]
    property: Literal[
        "permeable_vp",
        "permeable_vs",
        "porosity",
        "impermeable_vp",
        "impermeable_vs",
        "impermeable_density",
        "net_to_gross",
        "thickness",
    ]
    std: PositiveFloat


class Exclusion(Settings):
    """The data are ignored from the `top` of one layer to the `base` of another, and as far around as they reflect."""

    top: str
    base: str


class FluidUnit(Settings):
    """Layers from `top` to `base` whose fluids follow from `contacts`: the depth at which each hydrocarbon ends."""

    top: str
    base: str
    contacts: dict[Hydrocarbon, Uncertain] = Field(min_length=1)
    synchronise: bool = False


class Layers(MethodSettings):
    """Method `layers`."""

    name: Literal["layers"]
    inference: Literal["mcmc", "laplace", "prior"] = "mcmc"
    reflectivity: Literal["zoeppritz", "aki-richards", "small-angle"] = "zoeppritz"
    factors: Factors = Factors()
    likelihood: Literal["noise", "decimated"] = "noise"
    density_ordering: Literal["none", "partial", "full"] = "partial"
    fluids: dict[str, Fluid] = Field(default_factory=dict)
    rocks: dict[str, Rock]
    layers: tuple[Layer, ...] = Field(min_length=2, max_length=MOST_LAYERS)
    base: Uncertain
    reference_layer: str | None = None
    fluid_units: tuple[FluidUnit, ...] = ()
    couplings: tuple[Coupling, ...] = ()
    exclusions: tuple[Exclusion, ...] = ()
    sampler: Sampler = Sampler()

    @model_validator(mode="after")
    def _check_layers(self) -> Self:
        from volinv.methods.layers.validation import check_layers

        check_layers(self)
        return self

    def place(self, layer: str) -> int:
        """A layer's index."""
        names = [layer.name for layer in self.layers]
        if layer not in names:
            raise ValueError(f"there is no layer {layer!r}: the layers are {', '.join(names)}")
        return names.index(layer)

    def fluid_of(self, kind: Hydrocarbon, charge: Charge) -> str:
        """The name of a charge's fluid; low-saturation gas is `gas`, unless it has a fluid of its own."""
        return charge.fluid or ("gas" if kind == "low_saturation_gas" and kind not in self.fluids else kind)

    def maps(self) -> tuple[Map, ...]:
        return tuple(_maps(self))

    def default_window(self, acquisition: "Acquisition") -> tuple[float | Map, float | Map]:
        """The layers' mean times, and as far beyond as the wavelets reach (the paper's figure 2)."""
        above = min(stack.wavelet.start for stack in acquisition.stacks)
        below = max(stack.wavelet.end for stack in acquisition.stacks)
        return _shifted(moments(self.layers[0].top)[0], above), _shifted(moments(self.base)[0], below)

    def bind(
        self, acquisition: "Acquisition", rock_physics: "RockPhysics | None", request: Request, seed: int
    ) -> "Inverter":
        from volinv.methods.layers.inverter import LayersInverter

        if rock_physics:
            raise InputError("rock_physics: method `layers` takes its rock physics from `rocks`: remove this key")
        if request.hpd or request.probabilities:
            raise InputError(
                "output: method `layers` gives no `hpd` or `probabilities`: ask for `realisations` instead"
            )
        acquisition.require_one_survey(self.name)
        return LayersInverter(self, acquisition, request)


def _shifted(time: float | Map, shift: float) -> float | Map:
    return Map(horizon=time.horizon, shift=time.shift + shift) if isinstance(time, Map) else time + shift


def _maps(value: object) -> Iterator[Map]:
    if isinstance(value, Map):
        yield value
    elif isinstance(value, BaseModel | dict | tuple):
        parts = dict(value).values() if isinstance(value, BaseModel | dict) else value
        for part in parts:
            yield from _maps(part)
