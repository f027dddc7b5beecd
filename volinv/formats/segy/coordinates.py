"""Which header bytes hold map coordinates, and in what unit."""

from dataclasses import dataclass

import numpy as np

from volinv.formats.segy.headers import TRACE_FIELDS, scaled
from volinv.formats.segy.layout import Layout
from volinv.formats.segy.numbering import Numbering
from volinv.formats.segy.options import SegyOptions

FOOT = 0.3048  # m

_CDP, _SOURCE = ((TRACE_FIELDS[f"{name}_x"][0], TRACE_FIELDS[f"{name}_y"][0]) for name in ("cdp", "source"))
_ANGULAR = {2: "seconds of arc", 3: "degrees", 4: "degrees, minutes and seconds"}


@dataclass(frozen=True)
class Coordinates:
    """The bytes of map x and y, if there are any to use. `note` says what is unusual about them."""

    bytes: tuple[int, int] | None
    note: str = ""

    def read(self, layout: Layout, traces: np.ndarray) -> np.ndarray:
        """Map x and y in m, (2, traces)."""
        xy = np.array([scaled(layout.word(traces, byte), traces["coordinate_scalar"]) for byte in self.bytes or ()])
        return xy * FOOT if layout.feet else xy

    def describe(self) -> str:
        found = "bytes {} and {}".format(*self.bytes) if self.bytes else "none"
        return f"{found}: {self.note}" if self.note else found


def choose_coordinates(layout: Layout, sample: np.ndarray, numbering: Numbering, options: SegyOptions) -> Coordinates:
    """Decide from a `sample` of trace records."""
    note = "its coordinates are in feet, and are converted to metres" if layout.feet else ""
    if options.x_byte and options.y_byte:
        return Coordinates((options.x_byte, options.y_byte), note)
    for pair in (_SOURCE,) if layout.revision is None else (_CDP, _SOURCE):  # SU has other uses for bytes 181 on
        taken = set(pair) & {numbering.line, numbering.station, numbering.angle}
        if not taken and any(layout.word(sample, byte).any() for byte in pair):
            if unit := next((name for code, name in _ANGULAR.items() if code in sample["coordinate_unit"]), None):
                return Coordinates(
                    None,
                    f"its coordinates are in {unit} (bytes 89-90), and are left out. If they are lengths after all, "
                    f"set `segy: {{x_byte: {pair[0]}, y_byte: {pair[1]}}}`",
                )
            return Coordinates(pair, note)
    return Coordinates(None)
