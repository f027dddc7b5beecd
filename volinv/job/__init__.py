"""The job file: validated, frozen models, and their YAML."""

from volinv.job.files import dump_job, load_job, parse_job
from volinv.job.models import Chunks, HorizonEdge, Job, Output, Window
from volinv.job.seismic import Noise, Ricker, Seismic, StackSettings, WaveletFile

__all__ = [
    "Chunks",
    "HorizonEdge",
    "Job",
    "Noise",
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
