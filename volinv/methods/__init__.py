"""One module or folder per method: arrays in, arrays out. A new method joins the `Method` union."""

from typing import Annotated

from pydantic import Field

from volinv.methods.facies.settings import Facies
from volinv.methods.layers.settings import Layers
from volinv.methods.selection.settings import Selection

Method = Annotated[Selection | Facies | Layers, Field(discriminator="name")]
