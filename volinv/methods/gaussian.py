"""Method `gaussian` (Amalixsen, section 3.2): `selection` with nothing selected, which is a closed form."""

from typing import TYPE_CHECKING, Literal

from volinv.methods.prior import PropertyMethod
from volinv.methods.settings import Request

if TYPE_CHECKING:
    from volinv.methods.protocol import Acquisition, Inverter
    from volinv.methods.rock_physics import RockPhysics


class Gaussian(PropertyMethod):
    """Method `gaussian`."""

    name: Literal["gaussian"]

    def bind(
        self, acquisition: "Acquisition", rock_physics: "RockPhysics | None", request: Request, seed: int
    ) -> "Inverter":
        from volinv.methods.selection.inverter import SelectionInverter

        return SelectionInverter(self, acquisition, rock_physics, request, seed)
