"""Opening what volinv wrote."""

import warnings
from typing import TYPE_CHECKING

from volinv.errors import InputError
from volinv.formats.files import Location
from volinv.formats.result_losses import Guarded
from volinv.formats.result_store import FINISHED, FORMAT, Kind, Store

if TYPE_CHECKING:
    import xarray as xr


def kind_of(url: Location) -> str | None:
    """The kind of volinv store at `url`, "result" or "truth"; else None."""
    return Store(url).kind


def open_result(url: Location) -> "xr.Dataset":
    """Open a result as a lazy Dataset. Warns if it is unfinished; its pending traces then have `status` 255.

    Reading a chunk that has been lost or damaged raises an error.
    """
    return _open(Store(url), "result", "run its job again to finish it")


def open_truth(url: Location) -> "xr.Dataset":
    """Open the truth behind a synthetic survey as a lazy Dataset."""
    return _open(Store(url), "truth", "make the survey again")


def _open(store: Store, kind: Kind, remedy: str) -> "xr.Dataset":
    import xarray as xr  # slow to import, and workers do not need it

    attrs = store.attrs
    if (found := attrs.get("volinv_kind")) != kind:
        if not store.exists:
            raise InputError(f"{store.url} does not exist: check the path")
        writer = "run" if kind == "result" else "synth"
        what = f"is a volinv {found}, not a {kind}" if found else f"is not a volinv {kind}"
        raise InputError(f"{store.url} {what}: give the .zarr folder that `volinv {writer}` wrote")
    if attrs.get("volinv_format", 0) > FORMAT:
        raise InputError(
            f"{store.url} has format {attrs['volinv_format']}, from volinv {attrs.get('volinv_version')}, "
            f"and this volinv reads up to {FORMAT}: upgrade volinv"
        )
    if not store.ready:
        raise InputError(f"{store.url} holds nothing yet, as its writer stopped early: {remedy}")
    done = store.done()
    guarded = Guarded(store.objects.with_read_only(True), store.url, store.schemas)
    dataset = xr.open_zarr(guarded, consolidated=True, decode_timedelta=False)
    if not (done.all() and attrs.get(FINISHED, True)):
        state = f"{done.sum()} of {done.size} chunks" + (", not yet verified" if done.all() else "")
        warnings.warn(f"{store.url} is unfinished, with {state}: {remedy}", stacklevel=3)
        dataset.attrs[FINISHED] = False
    return dataset
