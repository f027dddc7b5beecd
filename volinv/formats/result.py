def open_result(url):
    """A result as a lazy xr.Dataset. attrs: volinv_kind ("result"), volinv_format, volinv_version, job (YAML)."""
    raise NotImplementedError


def open_truth(url):
    """A truth as a lazy xr.Dataset. attrs: volinv_kind ("truth"), volinv_format, volinv_version."""
    raise NotImplementedError


def kind_of(url):
    """The kind of volinv store at `url`, "result" or "truth"; else None."""
    raise NotImplementedError
