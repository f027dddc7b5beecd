"""One module or folder per method: arrays in, arrays out. A new method joins the `Method` union."""

from typing import Annotated

from pydantic import Field

from volinv.methods.elastic.settings import Elastic
from volinv.methods.facies.settings import Facies
from volinv.methods.gaussian import Gaussian
from volinv.methods.interface.settings import Interface
from volinv.methods.layers.settings import Layers
from volinv.methods.mixture.settings import Mixture
from volinv.methods.selection.settings import Selection

Method = Annotated[Selection | Gaussian | Mixture | Facies | Layers | Elastic | Interface, Field(discriminator="name")]
