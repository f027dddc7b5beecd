"""A result, and the files that its job names. Each is opened when first needed, and may have gone."""

import json
import os
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from volinv.engine.fingerprint import digests, inputs_digest
from volinv.engine.problem import Problem, pose
from volinv.engine.stacks import open_stacks
from volinv.errors import InputError
from volinv.formats.aligned import align
from volinv.formats.files import Location, absolute
from volinv.formats.geometry import Geometry, Region, describe_axis
from volinv.formats.result import open_result
from volinv.formats.seismic import Seismic
from volinv.formats.text import read_text
from volinv.job import Job, parse_job
from volinv.job.files import map_paths
from volinv.methods.protocol import Status
from volinv.wells import PlacedWell, place_wells

#: What reading a file that has gone, or cannot be reached, raises.
UNREADABLE = (InputError, OSError)
LATERAL = ("inline", "crossline", "trace")

Cell = tuple[int, ...]


class Sources:
    """`result` is a Dataset, or where one is stored."""

    def __init__(self, result: xr.Dataset | Location) -> None:
        self.url = None if isinstance(result, xr.Dataset) else absolute(result).rstrip("/")
        result = result if isinstance(result, xr.Dataset) else open_result(result)
        if "job" not in result.attrs or "status" not in result or "time" not in result.dims:
            raise InputError("this Dataset is not a whole result: give one from `open_result`, `run` or `invert`")
        chosen = [dim for dim in (*LATERAL, "survey") if dim in result.coords and dim not in result.dims]
        status = result.status.expand_dims([dim for dim in chosen if dim in LATERAL]).variable
        self.result = result.expand_dims(chosen).assign(status=status)
        self.geometry = Geometry(
            {d: self.result[d].values for d in LATERAL if d in self.result.dims}, result.time.values
        )

    @cached_property
    def job(self) -> Job:
        """The result's job. Files that have moved along with the result are named where they now are."""
        job = parse_job(self.result.attrs["job"], "the result's job")
        old, new = job.output.path, self.url
        if not old or not new or old == new or "://" in old + new:
            return job

        def found(path: str) -> str:
            if "://" in path or os.path.exists(path):
                return path
            moved = os.path.normpath(os.path.join(new, os.path.relpath(path, old)))
            return moved if os.path.exists(moved) else path

        return Job.model_validate(map_paths(job.model_dump(exclude_none=True), found))

    @cached_property
    def stacks(self) -> tuple[Seismic, ...]:
        """In the job's order, on the result's grid."""
        return tuple(align(stack, self.geometry) for stack in open_stacks(self.job.seismic))

    @cached_property
    def problem(self) -> Problem:
        """The job on the result's grid, with the synthetic among its outputs."""
        output = self.job.output.model_copy(update={"synthetic": True, "realisations": 0})
        return pose(self.job.model_copy(update={"output": output}), self.geometry, self.coordinates)

    def coordinates(self, region: Region) -> tuple[np.ndarray, np.ndarray] | None:
        if "cdp_x" not in self.result.coords:
            return None
        sizes = dict(zip(self.geometry.dims, self.geometry.shape, strict=True))
        x, y = (self.result[name].variable.set_dims(sizes)[region].values for name in ("cdp_x", "cdp_y"))
        return x, y

    @cached_property
    def inverted(self) -> np.ndarray:
        """(*lateral) True at the traces that hold values. If there are none, there is nothing to draw."""
        status = self.result.status.transpose(*self.geometry.dims).values
        if not (inverted := (status == Status.INVERTED) | (status == Status.CHAINS_DISAGREE)).any():
            raise InputError("no trace has been inverted, so there is nothing to draw")
        return inverted

    @cached_property
    def changed(self) -> bool:
        """Whether the job's input files are all there, and yet not those that were inverted."""
        with suppress(*UNREADABLE, KeyError):
            return self.result.attrs["fingerprint"]["inputs"] != inputs_digest(self.job, digests(self.job))
        return False

    @cached_property
    def _placed(self) -> tuple[list[PlacedWell], list[str]]:
        wells: list[PlacedWell] = []
        failures = []
        for i, well in enumerate(self.job.wells or ()):
            try:
                wells += place_wells([well], self.geometry, self.coordinates)
            except UNREADABLE as error:
                failures.append(str(error).replace("wells[0]", f"wells[{i}]", 1))
        return wells, failures

    @property
    def wells(self) -> list[PlacedWell]:
        """The job's wells that could be placed."""
        return self._placed[0]

    @property
    def lost_wells(self) -> list[str]:
        """Why each of the others could not."""
        return self._placed[1]

    def well(self, name: str) -> PlacedWell:
        if found := [well for well in self.wells if well.name == name]:
            return found[0]
        known = ", ".join(repr(well.name) for well in self.wells) or "none"
        raise InputError("\n".join([f"there is no well {name!r}: the job's wells are {known}", *self.lost_wells]))

    def cell_of(self, well: PlacedWell) -> Cell:
        """The trace at which a well crosses the middle of the window, or else the last that it meets."""
        with suppress(*UNREADABLE):
            top, base = self.problem.edges
            time = well.crossing((top + base) / 2)
            if np.isfinite(time) and (cell := well.cells_at(np.array(time)))[0] >= 0:
                return tuple(cell.tolist())
        return tuple(well.cells[well.cells[:, 0] >= 0][-1].tolist())

    def position(self, dim: str, number: int) -> int:
        """Of a line number along `dim`."""
        if dim not in self.geometry.axes:
            raise InputError(f"this result has no {dim}s: it has {' and '.join(f'{d}s' for d in self.geometry.dims)}")
        if not len(found := np.flatnonzero((labels := self.geometry.axes[dim]) == number)):
            raise InputError(f"there is no {dim} {number}: the result has {describe_axis(labels)}")
        return int(found[0])

    def place(self, cell: Cell) -> str:
        """A trace's line numbers in words."""
        return ", ".join(f"{dim} {axis[i]}" for (dim, axis), i in zip(self.geometry.axes.items(), cell, strict=True))

    @cached_property
    def calibration(self) -> dict[str, Any]:
        """What the job's `calibration.json` holds, if it names one."""
        if not (path := self.job.calibration and self.job.calibration.path):
            return {}
        with suppress(json.JSONDecodeError):
            record = json.loads(read_text(path))
            if isinstance(record, dict) and record.get("volinv_format") == 1:
                return record
        raise InputError(f"{path} is not as `volinv calibrate` wrote it: calibrate again, or mend `calibration.path`")
