"""What a user may say about a SEG-Y or SU file whose headers do not."""

from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

_FORMAT_CODES = (*range(1, 13), 15, 16)


def _byte(what: str) -> Any:
    return Field(default=None, ge=1, le=237, description=f"First of the four trace-header bytes that hold {what}.")


class SegyOptions(BaseModel):
    """Overrides for a file's headers: `segy:` in a job. Bytes count from 1, as in the standard."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    inline_byte: int | None = _byte("the inline number (usually 189)")
    crossline_byte: int | None = _byte("the crossline number (usually 193)")
    angle_byte: int | None = _byte("a gather's angle in degrees (often 37)")
    x_byte: int | None = _byte("map x (usually 181)")
    y_byte: int | None = _byte("map y (usually 185)")
    dt: float | None = Field(default=None, gt=0, allow_inf_nan=False, description="The sample interval in ms.")
    delay: float | None = Field(
        default=None, allow_inf_nan=False, description="The time of every trace's first sample, in ms."
    )
    format: int | None = Field(default=None, description="The sample format code: 1 for IBM floats, 5 for IEEE.")
    byte_order: Literal["big", "little"] | None = Field(default=None, description="The byte order: big or little.")

    @field_validator("format")
    @classmethod
    def _known_format(cls, code: int | None) -> int | None:
        if code is not None and code not in _FORMAT_CODES:
            raise ValueError("SEG-Y's sample format codes are 1 to 12, 15 and 16")
        return code

    @model_validator(mode="after")
    def _both_coordinates(self) -> Self:
        if (self.x_byte is None) != (self.y_byte is None):
            raise ValueError("give both `x_byte` and `y_byte`, or neither")
        return self
