"""Calibrate and run three methods on a survey whose truth is not drawn from their models (see `_heimdal.py`).

VOLINV_TEST_DATA=FOLDER python benchmarks/calibration.py [METHOD ...]
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import _heimdal
import numpy as np

import volinv
from volinv.calibrate import calibrate
from volinv.methods.protocol import Status

SHAPE = (8, 8)


def heimdal(data: Path, folder: Path, methods: list[str]) -> None:
    truth = _heimdal.build(data, folder, SHAPE)
    oil = int((truth.net_hydrocarbon > 1).sum())
    print(f"Heimdal: {SHAPE[0]} x {SHAPE[1]} traces, of which {oil} hold over 1 m of oil; one well")
    for method in methods:
        start = time.perf_counter()
        record = calibrate(folder / f"{method}.yaml", folder / method).record
        calibrated = time.perf_counter()
        volinv.run(folder / method / "job.yaml")
        print(f"\n{method}: calibrated in {calibrated - start:.0f} s, run in {time.perf_counter() - calibrated:.0f} s")
        result = volinv.open_result(folder / method / f"{method}.zarr").load()
        counts = {status.name.lower(): int((result.status == status).sum()) for status in Status}
        show("traces", {name: n for name, n in counts.items() if n} | {"median_misfit": float(result.misfit.median())})
        show("held-out tie", {tie["stack"]: tie["held_out_correlation"] for tie in record["ties"]})
        for name, figures in _heimdal.score(result, truth).items():
            show(name, figures)
        if method == "selection":
            for name, figures in _heimdal.oil_beds(result, truth).items():
                show(f"oil in the {name}", figures)
        for warning in record["warnings"]:
            print(f"  warning: {warning}")


def show(name: str, figures: dict[str, float]) -> None:
    known = {key.replace("_", " "): value for key, value in figures.items() if value is not None and np.isfinite(value)}
    cells = (f"{key} {value:.3g}" if abs(value) < 100 else f"{key} {value:.0f}" for key, value in known.items())
    print(f"  {name + ':':18}{', '.join(cells)}", flush=True)


if __name__ == "__main__":
    if not (public := os.environ.get("VOLINV_TEST_DATA")):
        print("Skipped: this needs the public data sets. Set VOLINV_TEST_DATA to their folder.")
        sys.exit()
    with tempfile.TemporaryDirectory() as scratch:
        heimdal(Path(public), Path(scratch), sys.argv[1:] or ["selection", "facies", "layers"])
