"""A summary as files: its maps as XYZ and CSV, and its totals as CSV and JSON."""

import csv
import json

import xarray as xr

from volinv.analysis.summary.totals import total_rows
from volinv.engine.folder import Folder
from volinv.export.items import list_items
from volinv.export.maps import map_files, write_maps
from volinv.formats.result_store import FINISHED

_CSV, _JSON = "totals.csv", "totals.json"


def write_summary(summary: xr.Dataset, folder: Folder) -> list[str]:
    """Returns the names of the files."""
    totals = {_CSV: ["Totals"], _JSON: ["Totals, counts of traces and notes"]}
    folder.check(names := [*map_files(list_items(summary)), *totals])
    with folder.scratch() as scratch:
        if any(array.chunks for array in summary.values()):  # or else each map would read the cubes again
            summary.drop_encoding().unify_chunks().to_zarr(scratch / "maps", zarr_format=2)
            write_maps(xr.open_zarr(scratch / "maps", chunks=None, decode_timedelta=False), folder)
        else:
            write_maps(summary, folder)
    rows = total_rows(summary)
    record = {
        "finished": summary.attrs[FINISHED],
        "bin_area": summary.attrs["bin_area"] or None,
        "totals": rows,
        "traces": summary["trace_count"].to_series().to_dict(),
        "notes": summary.attrs["notes"],
    }
    with folder.drafts(totals) as drafts:
        (drafts / _JSON).write_text(json.dumps(record, indent=1), encoding="utf-8")
        with (drafts / _CSV).open("w", encoding="utf-8", newline="") as file:
            flagged = [row | {"finished": record["finished"]} for row in rows]
            csv.writer(file).writerows([*map(list, flagged[:1]), *(row.values() for row in flagged)])
    return names
