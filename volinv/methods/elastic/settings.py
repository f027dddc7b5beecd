"""The job's `method` for `elastic`."""

from typing import TYPE_CHECKING, Annotated, Literal, Self, get_args

from pydantic import AfterValidator, Field, PositiveFloat, model_validator

from volinv.errors import InputError
from volinv.methods.grid import Grid
from volinv.methods.prior import Correlation, LogStd, Trend, check_rock
from volinv.methods.rock_physics import Triple, check_correlation
from volinv.methods.settings import Cube, MethodSettings, Request, Settings

if TYPE_CHECKING:
    from volinv.methods.protocol import Acquisition, Inverter
    from volinv.methods.rock_physics import RockPhysics

Quantity = Literal["vp", "vs", "density", "ip", "is", "vp_vs"]


class Background(Settings):
    """The prior's medians, in m/s and g/cm3."""

    vp: PositiveFloat | Trend | Cube
    vs: PositiveFloat | Trend | Cube
    density: PositiveFloat | Trend | Cube

    @property
    def medians(self) -> tuple[float | Trend | Cube, ...]:
        """Of vp, vs and density."""
        return self.vp, self.vs, self.density


class Elastic(MethodSettings):
    """Method `elastic`. `log_std` and `cross_correlation` are of ln vp, ln vs and ln density."""

    name: Literal["elastic"]
    solver: Literal["bayesian", "tikhonov"] = "bayesian"
    background: Background
    log_std: tuple[LogStd, LogStd, LogStd]
    cross_correlation: Annotated[tuple[Triple, Triple, Triple], AfterValidator(check_correlation)] = (
        (1, 0, 0),
        (0, 1, 0),
        (0, 0, 1),
    )
    correlation: Correlation
    outputs: tuple[Quantity, ...] = Field(get_args(Quantity), min_length=1)
    grid: Grid | None = None

    @model_validator(mode="after")
    def _check_values(self) -> Self:
        check_rock(self.background.medians, self.cross_correlation)
        return self

    def cubes(self) -> tuple[Cube, ...]:
        return tuple(median for median in self.background.medians if isinstance(median, Cube))

    def bind(
        self, acquisition: "Acquisition", rock_physics: "RockPhysics | None", request: Request, seed: int
    ) -> "Inverter":
        from volinv.methods.elastic.inverter import ElasticInverter

        acquisition.require_one_survey(self.name)
        if self.grid and not rock_physics:
            raise InputError("method.grid: porosity and saturation need `rock_physics`: add that, or remove this key")
        if self.solver == "tikhonov" and (rock_physics or request.hpd or request.probabilities or request.realisations):
            raise InputError(
                "method.solver: `tikhonov` has no uncertainty, which `rock_physics`, `output.hpd`, `probabilities` and "
                "`realisations` need: remove those, or use `bayesian`"
            )
        return ElasticInverter(self, acquisition, rock_physics, request)
