"""The examples of Gunning and Glinsky for `layers`, and Apeland's tables and cases, each beside its truth."""

import _layer_examples as examples
import numpy as np
from _apeland import DRY, GAS, SATURATED, apeland, variant
from _layer_examples import SAND, SEAL

from volinv.physics import cracked_rock


def show(title: str, rows: dict[str, np.ndarray]) -> None:
    print(f"\n{title}")
    for label, values in rows.items():
        print(f"  {label:34}", *(f"{value:8.4g}" for value in np.round(np.ravel(values).astype(float), 3)))


def beside(truth: dict, result: dict, true: str, *names: str) -> dict[str, np.ndarray]:
    return {f"true {true}": truth[true][:, SAND]} | {name: result[name][:, SAND] for name in names}


def layers() -> None:
    _, truth, result = examples.sand_wedge()
    show("sand-wedge", beside(truth, result, "thickness", "thickness_p50", "pinch_out_probability", "top_time_std"))
    _, truth, result = examples.net_to_gross_wedge()
    ratios = (f"net_to_gross_{statistic}" for statistic in ("mean", "p10", "p90"))
    show("net-to-gross-wedge", beside(truth, result, "net_to_gross", *ratios, "thickness_std"))
    show("fluid-detection, given oil and brine", {"oil": examples.fluid_detection(), "the paper's": np.array(0.97)})
    for noise in 0.015, 0.08:
        result = examples.gas_oil_flank(noise)[1]
        rows = {"true fluid": np.arange(3)} | {name: result[name][:, SAND] for name in ("fluid_ml", "fluid_map")}
        show(
            f"gas-oil-flank, noise {noise}", rows | {"highest probability": result["fluid_probability"][:, SAND].max(1)}
        )
    _, truth, result = examples.contacts()
    show(
        "contacts",
        beside(truth, result, "top_depth", "top_depth_std") | {"the seal's": result["top_depth_std"][:, SEAL]},
    )


def interface() -> None:
    for fluid, table in SATURATED.items():
        truth, exact = apeland(fluid, "zoeppritz")
        modes = {"zoeppritz": exact, "aki-richards": apeland(fluid, "aki-richards")[1]}
        rows = {f"true {name}": values for name, values in truth.items()}
        show(
            f"Apeland's cases, {fluid}",
            rows | {f"mode, {key}": one["water_saturation_mode"] for key, one in modes.items()},
        )
        rock = variant(rock={"hydrocarbon": GAS} if fluid == "gas" else {}).rock_physics
        ours = np.multiply(rock.medium(truth), [[1], [1], [1000]])
        print(f"  his table 3.2: within {np.abs(ours / table - 1).max():.2%}")
    porosity, *velocities = np.array(DRY)
    bulk, shear = cracked_rock(37, 16.6, porosity, 0.809)
    ours = 1000 * np.sqrt(np.array([bulk + 4 * shear / 3, shear]) / (2.6706 * (1 - porosity)))
    print(f"  his table 3.1: within {np.abs(ours / velocities - 1).max():.2%}")


if __name__ == "__main__":
    layers()
    interface()
