"""The Zarr group behind a result, a truth or ingested seismic: creating it, and writing and marking its chunks."""

import json
import os
import re
import secrets
import zlib
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Literal, TypeVar

import numpy as np
import zarr
from fsspec.implementations.local import LocalFileSystem
from zarr.storage import FsspecStore, LocalStore, StorePath

from volinv import __version__
from volinv.errors import InputError
from volinv.formats.files import Location, absolute, locate, retrying
from volinv.formats.geometry import Region
from volinv.formats.result_layout import Layout
from volinv.formats.result_metadata import MARKERS, empty_store

Kind = Literal["result", "truth", "seismic"]
T = TypeVar("T")

#: Raised whenever an older volinv would misread a store.
FORMAT = 1
#: A result's attribute, false until all its chunks are written and verified.
FINISHED = "volinv_finished"

_ROOT = "zarr.json"
_REQUESTS = 8  # at once, to object storage


def stamp(kind: Kind) -> dict[str, Any]:
    """The attributes by which a store is known."""
    return {"volinv_kind": kind, "volinv_format": FORMAT, "volinv_version": __version__}


def checksum(name: str, values: np.ndarray, samples: slice | None) -> int:
    """Of one write. A chunk's checksum is the sum of these, in any order."""
    return zlib.crc32(np.ascontiguousarray(values).data, zlib.crc32(f"{name} {samples and samples.start}".encode()))


class Store:
    """A store at a path or URL. It pickles as that URL alone, so no credentials travel with it.

    Every request is tried again after a fault that may pass.
    """

    def __init__(self, url: Location) -> None:
        url = absolute(url)
        self._fs, root = locate(url)
        self._root = root.rstrip("/")
        self._local = isinstance(self._fs, LocalFileSystem)
        self.url = root if self._local else url.rstrip("/")
        self._arrays: dict[str, zarr.Array] = {}
        self._schemas: dict[str, Any] = {}

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return Store, (self.url,)

    @cached_property
    def objects(self) -> LocalStore | FsspecStore:
        """The store as Zarr knows it."""
        return LocalStore(self.url) if self._local else FsspecStore.from_url(self.url)

    @property
    def exists(self) -> bool:
        """Whether anything at all is at the URL."""
        return self._fs.exists(self._root)

    @property
    def attrs(self) -> dict[str, Any]:
        """The group's attributes; empty if there is no group."""
        return self.metadata().get("attributes") or {}

    @property
    def kind(self) -> str | None:
        """Which of volinv's stores this is, if any."""
        return self.attrs.get("volinv_kind")

    @property
    def ready(self) -> bool:
        """Whether `create` ran to its end."""
        return bool(self.metadata().get("consolidated_metadata"))

    @property
    def schemas(self) -> dict[str, Any]:
        """Each array's metadata, from the group's own object, which is only ever replaced whole."""
        if not self._schemas:
            self._schemas = (self.metadata().get("consolidated_metadata") or {}).get("metadata", {})
        return self._schemas

    def create(self, kind: Kind, layout: Layout, attrs: Mapping[str, Any]) -> None:
        """Start an empty store, in an empty place or over another of the same kind; anything else is refused."""
        self.claim(kind, attrs)
        for name in self.members():
            self.remove(name)
        consolidated = self.furnish(layout)
        self.put_metadata({**self.metadata(), "consolidated_metadata": consolidated})

    def require(self, kind: Kind) -> None:
        """Refuse a place that holds anything but a store of this kind."""
        foreign = [child for child in self._children() if not re.search(r"/zarr\.json\.\w+\.partial$", child["name"])]
        if foreign and self.kind != kind:
            raise InputError(
                f"{self.url} exists and is not a volinv {kind}, so it is never overwritten: choose another output"
            )

    def claim(self, kind: Kind, attrs: Mapping[str, Any], *, replace: bool = True) -> None:
        """Make the place ours, but not `ready`. Without `replace`, a group that is there already stays as it is."""
        try:
            self.require(kind)
            if self._local:
                os.makedirs(self._root, exist_ok=True)
            group = {"zarr_format": 3, "node_type": "group", "attributes": {**stamp(kind), **attrs}}
            self._put(_ROOT, json.dumps(group, indent=2).encode(), replace=replace)
        except (PermissionError, NotADirectoryError, FileExistsError) as error:
            raise InputError(f"cannot write {self.url}: {error.strerror or error}; choose another output") from None
        self._arrays, self._schemas = {}, {}

    def members(self) -> list[str]:
        """The arrays and groups within, markers first. A user's own files are not among them."""
        names = [child["name"].rstrip("/").rpartition("/")[2] for child in self._children()]
        # Chunks without metadata are what is left of a removal that was cut short.
        ours = [name for name in names if (held := self._names(name)) & {_ROOT} or held in ({"c"}, {"done"})]
        return sorted(ours, key=lambda name: not MARKERS.startswith(f"{name}/"))

    def remove(self, key: str) -> None:
        """Delete an object or a folder, even while another process deletes or writes there."""
        for patience in reversed(range(5)):
            try:
                return retrying(partial(self._fs.rm, f"{self._root}/{key}", recursive=True))
            except OSError:
                if not self._fs.exists(f"{self._root}/{key}"):
                    return
                if not patience:
                    raise

    def furnish(self, layout: Layout) -> dict[str, Any]:
        """Write the arrays' metadata and the labels, and return the consolidated metadata that makes it `ready`."""
        objects, consolidated = empty_store(layout)
        self.each(lambda key: self._put(key, objects[key]), objects)
        return consolidated

    def write(self, name: str, region: Region, values: np.ndarray, samples: slice | None = None) -> int:
        """Write whole chunks: `values` is (*extra, *region shape) for a map, and ends with `samples` for a cube.

        Returns their `checksum`.
        """
        array = self._array(name)
        values = np.asarray(values, array.dtype)
        retrying(partial(array.__setitem__, _selection(region, samples), values))
        return checksum(name, values, samples)

    def read(self, name: str, region: Region, samples: slice | None = None, through: Any = None) -> np.ndarray:
        """What `write` wrote there; blank where an object is missing. `through` may wrap the store's `objects`."""
        array = self._array(name)
        if through is not None:
            array = zarr.Array(zarr.AsyncArray(array.metadata, StorePath(through, name)))
        return np.asarray(retrying(partial(array.__getitem__, _selection(region, samples))))

    def mark(self, index: tuple[int, ...], samples: slice, checksum: int = 0) -> None:
        """Record that all of a chunk's outputs are written, and that its cubes have objects over `samples` only."""
        retrying(partial(self._array(MARKERS).__setitem__, index, np.array([samples.start, samples.stop, checksum])))

    def unmark(self, index: tuple[int, ...]) -> None:
        """Record that a chunk must be done again."""
        self.remove("/".join(map(str, (MARKERS, "c", *index, 0))))

    def done(self) -> np.ndarray:
        """For each chunk of the lateral grid, whether it is marked."""
        done = np.zeros(self._array(MARKERS).shape[:-1], bool)
        for key in self.keys(f"{MARKERS}/c"):  # one listing, where reading the array is a request for each chunk
            if found := re.fullmatch(rf"{MARKERS}/c/([\d/]+)/0", key):
                with suppress(IndexError):  # left by a job that has been overwritten
                    done[tuple(map(int, found[1].split("/")))] = True
        return done

    def keys(self, folder: str) -> list[str]:
        """Every object under a folder."""
        self._fs.invalidate_cache()
        paths = retrying(partial(self._fs.find, f"{self._root}/{folder}"))
        return [path.removeprefix(f"{self._root}/") for path in paths]

    def annotate(self, attrs: Mapping[str, Any]) -> None:
        """Add to the group's attributes."""
        metadata = self.metadata()
        self.put_metadata({**metadata, "attributes": {**metadata["attributes"], **attrs}})

    def metadata(self) -> dict[str, Any]:
        """The group's own object; empty if there is none."""
        try:
            metadata = json.loads(retrying(partial(self._fs.cat_file, f"{self._root}/{_ROOT}")))
        except (FileNotFoundError, NotADirectoryError, ValueError):
            return {}
        except PermissionError:
            raise InputError(f"cannot read {self.url}: permission denied") from None
        return metadata if isinstance(metadata, dict) else {}

    def put_metadata(self, metadata: Mapping[str, Any]) -> None:
        """Replace the group's own object, in one step."""
        self._put(_ROOT, json.dumps(metadata, indent=2).encode())

    def each(self, request: Callable[[Any], T], items: Iterable[Any]) -> list[T]:
        """Make a request for each item: several at once to object storage, where each mostly waits."""
        if self._local:
            return list(map(request, items))
        with ThreadPoolExecutor(_REQUESTS) as pool:
            return list(pool.map(request, items))

    def _children(self, folder: str = "") -> list[dict[str, Any]]:
        self._fs.invalidate_cache()
        try:
            return retrying(partial(self._fs.ls, f"{self._root}/{folder}".rstrip("/"), detail=True))
        except (FileNotFoundError, NotADirectoryError):
            return []

    def _names(self, folder: str) -> set[str]:
        return {child["name"].partition(f"{self._root}/{folder}/")[2].rstrip("/") for child in self._children(folder)}

    def _put(self, key: str, data: bytes, *, replace: bool = True) -> None:
        path = Path(f"{self._root}/{key}")
        if not self._local:
            with suppress(FileExistsError):
                mode = "overwrite" if replace else "create"
                retrying(partial(self._fs.pipe_file, f"{self._root}/{key}", data, mode=mode))
            return
        # Through a draft, so that neither a reader nor a full disk ever meets half an object.
        draft = Path(f"{path}.{secrets.token_hex(8)}.partial")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(data)
            if not replace:
                with suppress(OSError):  # it exists, or this file system has no links
                    os.link(draft, path)
            if replace or not path.exists():
                draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def _array(self, name: str) -> zarr.Array:
        if name not in self._arrays:
            # Blank chunks are written too, so that under a marker a missing object can only be a lost one.
            config: Any = {"write_empty_chunks": True}
            self._arrays[name] = zarr.Array(zarr.AsyncArray(self.schemas[name], StorePath(self.objects, name), config))
        return self._arrays[name]


def _selection(region: Region, samples: slice | None) -> Any:
    return (..., *region) if samples is None else (..., *region, samples)
