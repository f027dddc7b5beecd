"""A stack's wavelet and noise, however they were found."""

from dataclasses import dataclass, replace

from volinv.errors import InputError
from volinv.job import Noise
from volinv.job.draft import Draft, DraftStack
from volinv.physics.wavelet import Wavelet


@dataclass(frozen=True)
class Recording:
    """The wavelet is `shape` times `scale`. Where the draft states a wavelet, that is the shape."""

    shape: Wavelet
    noise: Noise
    source: str
    scale: float = 1.0

    @property
    def wavelet(self) -> Wavelet:
        return replace(self.shape, shape=lambda lags: self.scale * self.shape(lags))


def has_scale(stack: DraftStack) -> bool:
    """Whether the draft states the whole wavelet."""
    return stack.wavelet is not None and "scale" in stack.wavelet.model_fields_set


def stated_wavelets(draft: Draft, dt: float) -> dict[int, Wavelet]:
    """By the stacks' places."""
    wavelets = {}
    for i, stack in enumerate(draft.seismic.stacks):
        try:
            if stack.wavelet:
                wavelets[i] = stack.wavelet.load(dt)
        except InputError as error:
            raise InputError(f"seismic.stacks[{i}].wavelet: {error}") from None
    return wavelets


def noise_variance(noise: Noise) -> float:
    return noise.white**2 + noise.coloured**2
