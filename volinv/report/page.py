"""What a report is made of, and its HTML."""

import base64
import hashlib
import io
import warnings
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any

import numpy as np
from jinja2 import Environment, StrictUndefined
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imsave

from volinv.methods.protocol import Table

#: How every report starts, and so how one is told from any other file.
SIGNATURE = b"<!doctype html>\n<!-- Written by volinv report -->\n"

_DPI = 105
_QUALITIES = (82, 50, 20)


@dataclass(frozen=True)
class Picture:
    """source: a data URL. text: what it shows, for those who cannot see it."""

    source: str
    width: int
    height: int
    text: str
    caption: str = ""

    @classmethod
    def of(cls, figure: Figure, text: str, caption: str = "", room: float = 150e3) -> "Picture":
        """As WebP, of the best quality that fits in `room` bytes, or else of the least that is still legible."""
        figure.set_dpi(_DPI)
        canvas = FigureCanvasAgg(figure)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")  # the page has the name
            canvas.draw()
        pixels = np.asarray(canvas.buffer_rgba())
        for quality in _QUALITIES:
            imsave(image := io.BytesIO(), pixels, format="webp", pil_kwargs={"quality": quality, "method": 2})
            if image.tell() <= room:
                break
        source = f"data:image/webp;base64,{base64.b64encode(image.getvalue()).decode()}"
        return cls(source, pixels.shape[1], pixels.shape[0], text, caption)


@dataclass(frozen=True)
class Slider:
    """`pictures[view][line]`, of which one shows at a time; at first that of `view` and `line`."""

    lines: list[str]
    views: list[str]
    pictures: list[list[Picture]]
    view: int
    line: int


@dataclass
class Part:
    """A chapter. Its `items` that are text are paragraphs, and lists are notes. `missing` says what was left out."""

    name: str
    title: str
    items: list[str | list[str] | Table | Picture | Slider] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)


def render(**values: Any) -> bytes:
    """The page, which may run and load nothing but its own script, style and pictures."""
    template, style, script = (
        files(__package__).joinpath(f"page.{kind}").read_text("utf-8") for kind in ("html", "css", "js")
    )
    style_hash, script_hash = (base64.b64encode(hashlib.sha256(t.encode()).digest()).decode() for t in (style, script))
    policy = (
        f"default-src 'none'; img-src data:; style-src 'sha256-{style_hash}'; script-src 'sha256-{script_hash}'; "
        "base-uri 'none'; form-action 'none'"
    )
    jinja = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    page = jinja.from_string(template).render(policy=policy, style=style, script=script, **values)
    return SIGNATURE + page.encode("utf-8", "replace")
