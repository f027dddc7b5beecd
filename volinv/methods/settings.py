"""What the settings of all methods are made of."""

from typing import TYPE_CHECKING, Annotated, Literal, Self, get_args

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, NonNegativeFloat, model_validator

if TYPE_CHECKING:
    from volinv.methods.protocol import Acquisition, Inverter
    from volinv.methods.rock_physics import RockPhysics


class Settings(BaseModel):
    """A frozen part of a job. Unknown keys are errors; numbers given for labels (`survey: 1994`) become text."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", coerce_numbers_to_str=True, allow_inf_nan=False, ser_json_inf_nan="strings"
    )


def _check_name(name: str) -> str:
    if not (name.isascii() and name.isidentifier()) or name.startswith("_"):
        raise ValueError(f"{name!r} becomes part of variable names: use letters, digits and _, starting with a letter")
    return name


Name = Annotated[str, AfterValidator(_check_name)]
Statistic = Literal["mean", "std", "p10", "p50", "p90", "mode"]


class Cube(Settings):
    """A value that varies with time and place. The engine reads it and hands it over in `Frame.fields[path]`."""

    path: str


class Map(Settings):
    """A value that varies with place: a horizon file's values plus `shift`.

    The engine reads the file and hands it over, without the shift, in `Frame.fields[horizon]`.
    """

    horizon: str = Field(min_length=1)
    shift: float = 0.0


class Sampler(Settings):
    """How long to sample, and how far the chains may disagree before a trace is flagged."""

    effort: float = Field(1, ge=0.1, le=1000)
    tolerance: NonNegativeFloat = 0.08


class Threshold(Settings):
    """The event that a property lies above one value, below another, or between the two."""

    property: str
    above: float | None = None
    below: float | None = None

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.above is None and self.below is None:
            raise ValueError("give `above`, `below` or both")
        if self.above is not None and self.below is not None and self.above >= self.below:
            raise ValueError(f"nothing is both above {self.above:g} and below {self.below:g}")
        return self


class Request(Settings):
    """Which outputs to compute: the job's `output`, less its path."""

    statistics: tuple[Statistic, ...] = get_args(Statistic)
    hpd: Annotated[float, Field(gt=0, lt=1)] | None = None
    probabilities: dict[Name, Threshold] = Field(default_factory=dict)
    realisations: int = Field(0, ge=0, le=1000)
    synthetic: bool = False

    @model_validator(mode="after")
    def _check_reserved(self) -> Self:
        if reserved := {"facies", "fluid"} & set(self.probabilities):
            raise ValueError(f"the name {reserved.pop()!r} is reserved: give that probability another name")
        return self


class MethodSettings(Settings):
    """The job's `method`. Each has a literal `name`, and overrides `bind` and whatever else it needs."""

    def cubes(self) -> tuple[Cube, ...]:
        """The cubes that the engine must read into `Frame.fields`."""
        return ()

    def maps(self) -> tuple[Map, ...]:
        """The maps that the engine must read into `Frame.fields`."""
        return ()

    def default_window(self, acquisition: "Acquisition") -> tuple[float | Map, float | Map] | None:
        """The top and base for a job that gives no `window`, if the method has any."""
        return None

    def bind(
        self, acquisition: "Acquisition", rock_physics: "RockPhysics | None", request: Request, seed: int
    ) -> "Inverter":
        """Check the settings against the rest of the job (raising `InputError`) and return their inverter."""
        raise NotImplementedError
