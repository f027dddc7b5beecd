"""What a user may say about a SEG-Y file whose headers do not."""

from pydantic import BaseModel, ConfigDict, Field


class SegyOptions(BaseModel):
    """Overrides for a file's headers: `segy:` in a job. Bytes count from 1, as in the standard."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    #: First of the four trace-header bytes that hold the inline number; the standard's is 189.
    inline_byte: int | None = Field(default=None, ge=1, le=237)
    #: Likewise for the crossline number; the standard's is 193.
    crossline_byte: int | None = Field(default=None, ge=1, le=237)
    #: The sample interval in ms.
    dt: float | None = Field(default=None, gt=0, allow_inf_nan=False)
