"""From porosity and saturation to reflection coefficients, given what the job knows at a trace."""

from functools import lru_cache

import numpy as np

from volinv.errors import InputError
from volinv.methods.interface.reflection import Reflection
from volinv.methods.interface.settings import Interface, fault
from volinv.methods.protocol import Acquisition, Frame
from volinv.methods.rock_physics import CrackedRock, RockPhysics, SaturatedRock
from volinv.methods.settings import Map
from volinv.physics.reflectivity import Medium

#: The values of `Interface.known` at one trace.
Place = dict[str, float]


def along(value: float | Map, frame: Frame) -> np.ndarray:
    """(traces,) a number's or a map's value at each trace."""
    if isinstance(value, Map):
        return frame.fields[value.horizon].astype(float) + value.shift
    return np.full(len(frame.keys), value)


class Earth:
    """The overburden, the rock below it, and the contrast between them."""

    def __init__(self, settings: Interface, acquisition: Acquisition, rock_physics: RockPhysics) -> None:
        self._known, self._rock_physics, self._points = settings.known, rock_physics, settings.grid.points
        self._reflection = Reflection([s.angles for s in acquisition.stacks], settings.reflectivity == "zoeppritz")
        self._nodes = lru_cache(maxsize=1)(lambda cracks: self._rock(self._points, cracks))
        #: Whether traces differ in more than their data.
        self.varies = any(isinstance(value, Map) for value in self._known.values())

        given = {*self._points, *self._known} - {"vp", "vs", "density"}
        if "crack_density" in given - set(rock_physics.names) and not isinstance(rock_physics, CrackedRock):
            raise InputError(f"method.crack_density: the model `{rock_physics.model}` has no cracks: remove this key")
        if unknown := set(rock_physics.names) - given:
            raise InputError(
                f"rock_physics: method `interface` has no values for {', '.join(sorted(unknown))}: "
                "give a model of porosity and water_saturation"
            )
        if isinstance(rock_physics, SaturatedRock) and settings.grid.porosity.range[1] > rock_physics.max_porosity:
            raise InputError(
                f"method.grid.porosity: the model `{rock_physics.model}` ends at {rock_physics.max_porosity:g}: "
                "give a `range` that ends there or lower"
            )
        if not isinstance(cracks := settings.crack_density, Map):
            self._nodes(cracks)

    def places(self, frame: Frame) -> list[Place]:
        """What is known at each trace."""
        values = {name: along(value, frame) for name, value in self._known.items()}
        if found := fault(values):
            paths = dict.fromkeys(value.horizon for value in self._known.values() if isinstance(value, Map))
            raise InputError(f"{', '.join(paths)}: {found}")
        return [dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True)]

    def table(self, place: Place | None = None) -> np.ndarray:
        """(stacks, nodes) the coefficients on the whole grid. It takes a `place` only if the earth `varies`."""
        place = place or {name: value for name, value in self._known.items() if not isinstance(value, Map)}
        return self._reflection(_overburden(place), self._nodes(place.get("crack_density")))

    def coefficients(self, place: Place, properties: dict[str, np.ndarray]) -> np.ndarray:
        """(stacks, rocks) the coefficients of any rocks."""
        return self._reflection(_overburden(place), self._rock(properties, place.get("crack_density")))

    def _rock(self, properties: dict[str, np.ndarray], cracks: float | None) -> Medium:
        given = properties if cracks is None else properties | {"crack_density": np.array(cracks)}
        with np.errstate(all="ignore"):
            vp, vs, density, porosity = np.broadcast_arrays(*self._rock_physics.medium(given), given["porosity"])
        if not (sound := (vs > 0) & (vp > vs) & (vp > 100) & (vp < 20_000) & (density < 10)).all():
            raise InputError(
                f"rock_physics: the model gives no likely rock at a porosity of {porosity[~sound][0]:g}: "
                "narrow the ranges of `method.grid`, or check that the model gives m/s and g/cm3"
            )
        return vp, vs, density


def _overburden(place: Place) -> Medium:
    return place["vp"], place["vs"], place["density"]
