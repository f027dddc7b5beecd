"""Gunning and Glinsky's five examples, on noise-free sections as there."""

import numpy as np
from _sections import Section, certain, settings

SEAL, SAND, FLOOR = range(3)


def filled_with(job, fluid):
    """The job's mean model, with one fluid in the sand."""
    job = certain(job)
    for kind, charge in job["method"]["layers"][SAND]["fluids"].items():
        charge["probability"] = float(kind == fluid)
    return job


def sand_wedge(times=(0, 0, 4, 8, 14, 24, 40, 60)):
    job = settings("layers-sand-wedge")
    wedge = certain(job)
    wedge["method"]["layers"][FLOOR]["top"] = {"horizon": "floor", "shift": 2000}
    wedge = Section(wedge, floor=times)
    return wedge.signal(), wedge.truth(), Section(job, len(times)).invert(wedge.signal())


def net_to_gross_wedge():
    job, ratio = settings("layers-net-to-gross-wedge"), np.linspace(0.1, 0.9, 5)
    job["method"]["layers"][SAND]["net_to_gross"]["mean"] = {"horizon": "ratio"}
    wedge = Section(certain(job), ratio=ratio)
    return wedge.signal(), wedge.truth(), Section(job, ratio=ratio).invert(wedge.signal())


def fluid_detection():
    job = settings("layers-fluid-detection")
    data = np.concatenate([Section(filled_with(job, fluid)).signal() for fluid in ("oil", "brine")])
    return Section(job, 2).invert(data)["fluid_probability"][:, SAND, 0]


def gas_oil_flank(noise):
    """Three traces, from the crest down: gas, oil and brine, which is also the order of the labels."""
    job, tops = settings("layers-gas-oil-flank"), {"gas": 1992, "oil": 2000, "brine": 2008}
    job["seismic"]["stacks"][0]["noise"] = {"white": noise}
    data = []
    for fluid, top in tops.items():
        truth = filled_with(job, fluid)
        truth["method"]["layers"][SAND]["top"] = top
        data.append(Section(truth).signal()[0])
    return np.array(data), Section(job, 3).invert(data)


def contacts(tops=(1960, 2020, 2055, 2090, 2160)):
    """A sand whose top lies at these depths: in gas, across one contact, in oil, across the other, and in brine."""
    job = settings("layers-contacts")
    job["method"]["layers"][SEAL]["depth"]["mean"] = {"horizon": "sand", "shift": -100.5}
    dipping = Section(certain(job), sand=tops)
    return dipping.signal(), dipping.truth(), Section(job, sand=tops).invert(dipping.signal())
