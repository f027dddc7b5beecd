def invert(stacks, job):
    """DataArray with a `stack` dimension -> lazy xr.Dataset."""
    raise NotImplementedError
