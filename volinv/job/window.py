"""A range of times."""

from typing import Self

from pydantic import model_validator

from volinv.methods.settings import Map, Settings


class Window(Settings):
    """Times in ms, both ends included."""

    top: float | Map
    base: float | Map

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        match self.top, self.base:
            case float(top), float(base) if top >= base:
                raise ValueError(f"`top` ({top:g} ms) must be earlier than `base` ({base:g} ms)")
            case Map() as upper, Map() as lower if upper.horizon == lower.horizon:
                if upper.shift >= lower.shift:
                    raise ValueError("`top` and `base` follow one horizon, so `base` needs the greater `shift`")
        return self
