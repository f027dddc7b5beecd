"""An export from start to end: what to write, whether it may be written, and then the files."""

import math
import warnings
from collections.abc import Callable, Sequence
from difflib import get_close_matches

import numpy as np

from volinv.engine.folder import Folder
from volinv.errors import InputError
from volinv.export.cubes import cube_files, write_cubes
from volinv.export.items import NULL, Item, lateral_dims, list_items
from volinv.export.las import find_trace, write_las
from volinv.export.maps import map_files, write_maps
from volinv.export.stored import open_finished
from volinv.formats.files import Location
from volinv.formats.result_store import Store

_USUAL_CUBES = ("_mean", "_std", "_mode", "_probability")


def export(
    result: Location,
    output: Location,
    *,
    variables: Sequence[str] = (),
    traces: Sequence[str] = (),
    null: float = NULL,
    overwrite: bool = False,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> list[str]:
    """Write `variables` as SEG-Y or map files and `traces` as LAS; with neither, the usual variables.

    Returns the files' names. `progress` is given the traces done and their total, counted over all cubes and maps.
    """
    if abs(null) > float(np.finfo(np.float32).max):
        raise InputError(f"--null {null:g} does not fit in a 32-bit float: give a value such as {NULL}, 0 or nan")
    store = Store(result)
    dataset = open_finished(store)
    items = list_items(dataset)
    chosen = _named(store.url, items, variables) if variables or traces else _usual(items)
    cubes, maps = [item for item in chosen if item.cube], [item for item in chosen if not item.cube]
    logs = dict(find_trace(dataset, text) for text in traces)
    fingerprint = dataset.attrs.get("fingerprint", {})
    folder = Folder(
        output, "export", "-".join(part[:12] for part in fingerprint.values()) or store.url, overwrite=overwrite
    )
    if f"{folder.url}/".startswith(f"{store.url}/"):
        raise InputError(f"{folder.url} is within what is exported: choose a folder outside it")
    folder.check(names := [*cube_files(cubes), *map_files(maps), *logs])

    done, total = 0, len(chosen) * math.prod(dataset.sizes[dim] for dim in lateral_dims(dataset)) + len(logs)

    def advance(count: int) -> None:
        nonlocal done
        progress(done := done + count, total)

    advance(0)
    write_cubes(dataset, store, folder, cubes, null, advance)
    write_maps(dataset, folder, maps, advance)
    curves = [item for item in items if "realisation" not in item.index or item.variable in variables]
    for name, region in logs.items():
        write_las(dataset, folder, curves, name, region)
        advance(1)
    if others := folder.strangers():
        warnings.warn(
            f"{folder.url} also holds files exported from another result, such as {others[0]}: "
            f"see {folder.contents} there",
            stacklevel=2,
        )
    return names


def _named(url: str, items: list[Item], variables: Sequence[str]) -> list[Item]:
    known = sorted({item.variable for item in items})
    for name in variables:
        if name not in known:
            close = get_close_matches(name.lower(), known, n=1)
            hint = f"Did you mean `{close[0]}`? " if close else ""
            raise InputError(f"{url} has no variable `{name}`. {hint}It has {', '.join(known)}.")
    return [item for item in items if item.variable in variables]


def _usual(items: list[Item]) -> list[Item]:
    """Maps and the usual cubes, or all cubes if there are none of those; never realisations."""
    items = [item for item in items if "realisation" not in item.index]
    usual = [item for item in items if not item.cube or item.variable.endswith(_USUAL_CUBES)]
    return usual if any(item.cube for item in usual) else items
