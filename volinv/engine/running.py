def run(job, *, output=None, workers=None, overwrite=False, progress=None):
    """Invert a Job (or the path of one) into `output` (str | Path; default: the job's), resuming if it is there.

    Calls `progress(done_traces, total_traces)` at the start and as chunks finish. Returns the lazy xr.Dataset.
    """
    raise NotImplementedError
