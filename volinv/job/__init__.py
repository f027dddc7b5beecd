"""The job file: validated, frozen models, and their YAML."""

from volinv.job.files import dump_job, load_job, parse_job
from volinv.job.models import Chunks, Job, Output
from volinv.job.seismic import Noise, Offsets, Seismic, StackSettings
from volinv.job.wavelets import Ormsby, Ricker, WaveletFile
from volinv.job.window import Window

__all__ = [
    "Chunks",
    "Job",
    "Noise",
    "Offsets",
    "Ormsby",
    "Output",
    "Ricker",
    "Seismic",
    "StackSettings",
    "WaveletFile",
    "Window",
    "dump_job",
    "load_job",
    "parse_job",
]
