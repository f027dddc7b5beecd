"""Windows, chunks, the Dask graph and resume. It knows no method but through `volinv.methods.protocol`."""

from volinv.engine.checking import Check, check
from volinv.engine.lazy import invert
from volinv.engine.running import run
from volinv.engine.synthetic import synth, write_truth
from volinv.formats.result import open_result, open_truth

__all__ = ["Check", "check", "invert", "open_result", "open_truth", "run", "synth", "write_truth"]
