"""Which header bytes say where a trace lies: inline and crossline, the CDP number or none, and a gather's angle."""

import warnings
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from volinv.errors import InputError
from volinv.formats.segy.headers import DEAD, TRACE_FIELDS
from volinv.formats.segy.layout import Layout
from volinv.formats.segy.options import SegyOptions

INLINE, CROSSLINE, CDP, OFFSET = (TRACE_FIELDS[name][0] for name in ("inline", "crossline", "cdp", "offset"))

#: Where line numbers are found in practice, and the pairs that are customary as (inline, crossline).
_USUAL_BYTES = (189, 193, 21, 9, 17, 13, 5, 221, 225, 181, 185, 197, 201, 205, 25, 1)
_CUSTOMS = ((9, 21), (17, 13), (5, 21), (221, 21), (189, 21), (221, 225), (181, 185))
_SHOT_BYTES = (9, 13)  # by the standard, a field record and its channel
_MAP_BYTES = (181, 185)
_NAME_BYTES = "`segy: {inline_byte: N, crossline_byte: N}`"


@dataclass(frozen=True)
class Numbering:
    """The bytes of the number that holds still along a stretch of the file, and of the one that steps.

    A 2D line has no `line`. Without a `station` its traces count from 1, or are one gather if there is an `angle`.
    `transposed` says that the lines are crosslines, and `guessed` that neither standard nor user named their bytes.
    """

    line: int | None
    station: int | None
    angle: int | None = None
    transposed: bool = False
    guessed: bool = False

    def places(self, layout: Layout, numbers: np.ndarray, traces: np.ndarray) -> list[np.ndarray]:
        """Each trace's angle, line and station, given its number in the file (from 0) and its record."""
        zeros = np.zeros_like(numbers)
        angle, line, station = (layout.word(traces, b) if b else zeros for b in (self.angle, self.line, self.station))
        return [angle, line, station if self.station else 1 + (zeros if self.angle else numbers)]

    def describe(self) -> str:
        if not self.line:
            return f"CDP at byte {self.station}" if self.station else "none, so traces count from 1"
        inline, crossline = (self.station, self.line) if self.transposed else (self.line, self.station)
        return f"inline at byte {inline}, crossline at byte {crossline}" + (" (guessed)" if self.guessed else "")


def choose_numbering(layout: Layout, sample: np.ndarray, options: SegyOptions) -> Numbering:
    """Decide from a `sample` of trace records, in file order."""
    words = _Words(layout, sample, options)
    if options.inline_byte or options.crossline_byte:
        return words.cube(options.inline_byte or INLINE, options.crossline_byte or CROSSLINE)
    inline, crossline = (words.numbers(byte) for byte in (INLINE, CROSSLINE))
    if _changes(inline) and _changes(crossline):
        return words.line() if _is_path(inline, crossline) else words.cube(INLINE, CROSSLINE)
    if inline.any() and crossline.any() and words.apart(INLINE, CROSSLINE):
        return words.cube(INLINE, CROSSLINE)  # a single line or place of a cube
    if pairs := words.candidates():
        return _guess(layout, words, pairs)
    return words.line()


def crowded(layout: Layout, sample: np.ndarray, options: SegyOptions, symptom: str) -> InputError:
    """The error for traces that have no place of their own, with the likeliest cause."""
    words = _Words(layout, sample, options)
    if pairs := [pair for pair in words.candidates() if words.apart(*pair)]:
        advice = _listing(pairs)
    elif _changes(words[OFFSET]) and not options.angle_byte:
        advice = f"If these are gathers: {angle_advice(words[OFFSET])}"
    else:
        advice = (
            f"Remove the duplicates. If the line numbers are at other bytes, set {_NAME_BYTES}; "
            "if these are angle gathers, say where the angles are with `segy: {angle_byte: N}`."
        )
    return InputError(f"{layout.url}: {symptom}. {advice}")


def angle_advice(offsets: np.ndarray) -> str:
    """What to do with gathers that have these values in the standard's bytes for the offset."""
    return (
        f"byte {OFFSET} runs from {offsets.min()} to {offsets.max()}. If those are angles in degrees, set "
        f"`segy: {{angle_byte: {OFFSET}}}` and an `angle` range. If they are offsets, convert the gathers to angles."
    )


class _Words:
    """The header words of a sample's live traces, by byte, and what they show."""

    def __init__(self, layout: Layout, sample: np.ndarray, options: SegyOptions) -> None:
        live = (sample["identification"] != DEAD) & ~blank(layout, sample)
        self._layout, self._sample, self._angle_byte = layout, sample, options.angle_byte
        self._whole = len(sample) == layout.traces
        self._kept = live if live.any() else ~live
        self.angles = self[options.angle_byte or OFFSET]

    def __getitem__(self, byte: int) -> np.ndarray:
        return self._layout.word(self._sample, byte)[self._kept]

    def numbers(self, byte: int) -> np.ndarray:
        """The words at `byte`, or zeros if they are too large for line numbers, as floats and text are."""
        values = self[byte]
        return values if np.median(np.abs(values)) < 2**24 else np.zeros_like(values)

    def apart(self, *bytes_: int, share: float = 1) -> bool:
        """Whether the words at these bytes, with the angle, tell that `share` of the traces apart."""
        return _distinct(self.angles, *(self[byte] for byte in bytes_)) >= share * len(self.angles)

    def cube(self, inline: int, crossline: int, guessed: bool = False) -> Numbering:
        transposed = _changes(self[inline]) > _changes(self[crossline])
        line, station = (crossline, inline) if transposed else (inline, crossline)
        return Numbering(line, station, self._angle(line, station), transposed, guessed)

    def line(self) -> Numbering:
        if _changes(self[CDP]):
            return Numbering(None, CDP, self._angle(CDP))
        stepping = [byte for byte in (CROSSLINE, INLINE) if _changes(self.numbers(byte))]
        if len(stepping) == 1:
            return Numbering(None, stepping[0], self._angle(stepping[0]))
        if self[CDP][0] and self.apart(CDP):
            return Numbering(None, CDP, self._angle(CDP))
        # Offsets may vary in a stack too, but then so does the position.
        moving = stepping or any(_changes(self[byte]) for byte in _MAP_BYTES)
        gather = _changes(self.angles) and (self._angle_byte or not moving)
        return Numbering(None, None, (self._angle_byte or OFFSET) if gather else None)

    def candidates(self) -> list[tuple[int, int]]:
        """Pairs of bytes, the slower first, whose values each recur but together tell places apart, bar a few."""
        values: dict[int, np.ndarray] = {}
        for byte in _USUAL_BYTES:
            if byte != self._angle_byte and self._recurs(byte, own := self.numbers(byte)):
                values[byte] = own
        pairs = [
            (slow, fast)
            for slow, fast in combinations(sorted(values, key=lambda byte: _changes(values[byte])), 2)
            if _is_grid(values[slow], values[fast], self._whole) and self.apart(slow, fast, share=0.9)
        ]
        if (self._angle_byte or _changes(self[CDP])) and self.apart(CDP):
            # These may be gathers along a line, whose traces are also counted within each CDP.
            pairs = [(a, b) for a, b in pairs if _distinct(values[a], values[b]) <= _distinct(self[CDP])]
        pairs = [pair for pair in pairs if self.apart(*pair)] or pairs
        pairs = [pair for pair in pairs if not set(pair) & set(_MAP_BYTES)] or pairs  # map coordinates are no rival
        # Many files hold a number twice. Of pairs that say the same, keep the customary one.
        same: dict[frozenset[bytes], tuple[int, int]] = {}
        for pair in sorted(pairs, key=lambda pair: _custom(pair) is None):
            same.setdefault(frozenset(values[byte].tobytes() for byte in pair), pair)
        return list(same.values())

    def _recurs(self, byte: int, values: np.ndarray) -> bool:
        """Whether `values` come back as a cube's line numbers do. A sample with gaps may only see them turn."""
        labels = np.unique(values)
        if len(labels) < 2 or np.array_equal(values, self.angles):
            return False
        if byte in _MAP_BYTES and (np.abs(labels).max() >= 100_000 or np.diff(labels).min() > 10):
            return False
        return len(labels) < len(values) or not (self._whole or _monotonic(values))

    def _angle(self, *place: int) -> int | None:
        """The byte that tells apart the traces at one `place`, if these are gathers."""
        if self._angle_byte:
            return self._angle_byte
        columns = [self[byte] for byte in place]
        return OFFSET if _distinct(self.angles, *columns) >= 1.5 * _distinct(*columns) else None


def blank(layout: Layout, traces: np.ndarray) -> np.ndarray:
    """Which records are padding, with nothing but zero bytes."""
    found = (traces["samples"] == 0) & (traces["inline"] == 0) & (traces["cdp"] == 0)
    found[found] = ~traces.view(np.uint8).reshape(len(traces), layout.trace.itemsize)[found].any(axis=1)
    return found


def _guess(layout: Layout, words: _Words, pairs: list[tuple[int, int]]) -> Numbering:
    customary = [custom for pair in pairs if (custom := _custom(pair))]
    if len(customary) == 1:
        return words.cube(*customary[0], guessed=True)
    stacked = _distinct(words[CDP]) == len(words.angles)
    if _SHOT_BYTES in pairs and not (stacked or customary):
        raise InputError(
            f"{layout.url}: its traces are numbered by field record and channel (bytes 9 and 13), so they are shot "
            "gathers, which must be migrated first. If those bytes hold the line numbers of a stack, set "
            "`segy: {inline_byte: 9, crossline_byte: 13}`."
        )
    if len(pairs) > 1:
        raise InputError(f"{layout.url}: it has no line numbers at bytes 189 and 193. {_listing(pairs)}")
    warnings.warn(
        f"{layout.url}: inline and crossline numbers are taken from bytes {pairs[0][0]} and {pairs[0][1]}, but may "
        f"be the other way round. Say which is which with {_NAME_BYTES}.",
        stacklevel=2,
    )
    return words.cube(*pairs[0], guessed=True)


def _listing(pairs: list[tuple[int, int]]) -> str:
    listed = ", or ".join(f"{slow} and {fast}" for slow, fast in pairs[:6])
    return f"Line numbers seem to be at bytes {listed}. Say which with {_NAME_BYTES}."


def _custom(pair: tuple[int, int]) -> tuple[int, int] | None:
    return next((custom for custom in _CUSTOMS if set(custom) == set(pair)), None)


def _changes(values: np.ndarray) -> int:
    return int(np.count_nonzero(values[1:] != values[:-1]))


def _distinct(*columns: np.ndarray) -> int:
    """How many different rows these columns make."""
    rows = np.stack(columns)[:, np.lexsort(columns)]
    return 1 + int(np.count_nonzero((rows[:, 1:] != rows[:, :-1]).any(axis=0)))


def _monotonic(values: np.ndarray) -> bool:
    steps = np.diff(values)
    return bool((steps >= 0).all() or (steps <= 0).all())


def _is_path(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether two numbers advance together, as along a line that crosses a grid."""
    return min(_distinct(first), _distinct(second)) > 2 and _monotonic(first) and _monotonic(second)


def _is_grid(slow: np.ndarray, fast: np.ndarray, whole: bool) -> bool:
    """Whether two numbers span an area, so that neither follows from the other, in the `whole` file or a sample."""
    places = _distinct(slow, fast)
    returns = places > _distinct(fast) or not (whole or _monotonic(fast))
    return places > _distinct(slow) and returns and not (_monotonic(slow) and _monotonic(fast))
