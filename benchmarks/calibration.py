"""Calibrate and run on the real Volve gather, and on a survey not drawn from the models (see `_heimdal.py`).

VOLINV_TEST_DATA=FOLDER python benchmarks/calibration.py [METHOD ...]
"""

import sys
import tempfile
import time
from pathlib import Path

import _heimdal
import numpy as np
import yaml
from _trials import public_data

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


def volve(data: Path, folder: Path) -> None:
    """The real gather, inverted at the well whose logs made the job."""
    gather = {"path": str(data / "volve/volve_15_9_19A_gather.sgy"), "segy": {"angle_byte": 37}}
    angles = {"near": [4, 15], "mid": [16, 27], "far": [28, 38]}
    files = {
        "logs": "15_9-19.csv",
        "checkshots": "volve_checkshot_15_9_19A.txt",
        "deviation": "volve_path_15_9-19_A.txt",
    }
    well = {key: str(data / "volve" / name) for key, name in files.items()}
    draft = {
        "seismic": {"stacks": [{"name": name, "angle": angle, **gather} for name, angle in angles.items()]},
        "window": {"top": 2500, "base": 2752},
        "wells": [well | {"location": {"trace": 1}, "datum": 25, "tops": {"Hugin": 3821.5}}],
    }
    print("Volve: well 15/9-19 A and its gather")
    for method in "elastic", "gaussian", "selection":
        (folder / "volve.yaml").write_text(yaml.safe_dump(draft | {"method": {"name": method}}))
        record = calibrate(folder / "volve.yaml", folder / f"volve_{method}").record
        if method == "elastic":
            print(f"  top Hugin at {record['wells'][0]['tops']['Hugin']} ms, against 2646.3 published")
            for tie in record["ties"]:
                show(tie["stack"], {key: tie[key] for key in ("correlation", "held_out_correlation", "shift")})
        misfit = volinv.run(folder / f"volve_{method}/job.yaml", workers=1).misfit.values.item()
        print(f"{method}: misfit {misfit:.2f}")
        for row in record["own_well"]:
            show(row["property"], {key: value for key, value in row.items() if not isinstance(value, str)})
    print()


def show(name: str, figures: dict[str, float]) -> None:
    known = {key.replace("_", " "): value for key, value in figures.items() if value is not None and np.isfinite(value)}
    cells = (f"{key} {value:.3g}" if abs(value) < 100 else f"{key} {value:.0f}" for key, value in known.items())
    print(f"  {name + ':':18}{', '.join(cells)}", flush=True)


if __name__ == "__main__":
    public = public_data()
    with tempfile.TemporaryDirectory() as scratch:
        volve(public, Path(scratch))
        heimdal(public, Path(scratch), sys.argv[1:] or ["selection", "facies", "layers"])
