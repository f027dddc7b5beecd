"""Method `interface` on Apeland's grid of 161 x 41 at 21 angles, against its bare matrix product and exponentials."""

import time
from dataclasses import replace

import numpy as np
from _trials import CONFIGS, bind, frame
from threadpoolctl import threadpool_limits

from volinv import Job, load_job

STACKS, NODES, TRACES = 21, 161 * 41, 4096


def microseconds(function, traces):
    """The least CPU time a trace of some calls, after one that compiles."""
    function()
    times = []
    for _ in range(9):
        start = time.process_time()
        function()
        times.append(time.process_time() - start)
    return 1e6 * min(times) / traces


def bare(block):
    """In float32, `block` traces at a time into one buffer. The exponents are small, so that none underflows."""
    random = np.random.default_rng(0)
    data, table = random.random((TRACES, STACKS), np.float32), -random.random((STACKS, NODES), np.float32)
    buffer = np.empty((block, NODES), np.float32)

    def run():
        for part in data.reshape(-1, block, STACKS):
            np.exp(np.matmul(part, table, out=buffer), out=buffer)

    return microseconds(run, TRACES)


def whole(traces, output=None, **method):
    """From traces to all six statistics of both properties, a probability and the misfit."""
    settings = load_job(CONFIGS / "interface.yaml").model_dump()
    first = settings["seismic"]["stacks"][0] | {"name": None}
    settings["seismic"]["stacks"] = [first | {"angle": angle} for angle in np.linspace(0, 40, STACKS).tolist()]
    settings["method"] |= {"time": 24} | method
    settings["output"] |= output or {}
    ranges = {"top": (20, 28), "vp": (3050, 3250), "cracks": (0.8, 0.9)}
    fields = {path: np.linspace(*ends, traces) for path, ends in ranges.items()}
    inverter, where = bind(Job(**settings)), replace(frame(traces, 13), fields=fields)
    data = inverter.simulate(where)[0]
    return microseconds(lambda: inverter.invert(data, where), traces)


def main():
    floor = min(bare(block) for block in (16, 32, 64, 256, 1024))
    overburden = {"vp": {"horizon": "vp"}, "vs": 1900, "density": 2.5}
    cases = {
        "bare product and exponentials": floor,
        "relative noise": whole(TRACES),
        "absolute noise": whole(TRACES, relative_noise=0),
        "a horizon between samples": whole(TRACES, time={"horizon": "top"}),
        "with synthetic and residual": whole(TRACES, {"synthetic": True}),
        "an overburden map": whole(64, overburden=overburden),
        "and a crack density map": whole(64, overburden=overburden, crack_density={"horizon": "cracks"}),
    }
    print(f"{NODES:,} nodes, {STACKS} angles, one core    µs a trace  over bare (target: under 2 without maps)")
    for name, cost in cases.items():
        print(f"  {name:32} {cost:10.1f} {cost / floor:10.2f}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
