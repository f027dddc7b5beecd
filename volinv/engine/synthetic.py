def synth(job, *, inlines, crosslines, dt, output, overwrite=False, progress=None):
    """Write stacks, truth.zarr and job.yaml into the folder `output`; return the Path of job.yaml."""
    raise NotImplementedError


def write_truth(truth, url):
    """Write `truth`, an xr.Dataset with a result's dimensions `(*extra, inline, crossline, time)`, as a truth store.

    Replaces an earlier truth at `url`, and nothing else. Variables' `units` and `long_name` are kept.
    """
    raise NotImplementedError
