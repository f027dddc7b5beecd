"""The job file: validated, frozen models, and their YAML."""

from volinv.job.files import dump_job, load_job, parse_job
from volinv.job.models import Chunks, Job, Output, Window
from volinv.job.seismic import Noise, Offsets, Ricker, Seismic, StackSettings, WaveletFile

__all__ = [
    "Chunks",
    "Job",
    "Noise",
    "Offsets",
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
