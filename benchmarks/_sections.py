"""Jobs of method `layers` on a few traces in memory, with maps given as arrays."""

import numpy as np
from _trials import CONFIGS, bind, frame

from volinv import Job, load_job
from volinv.methods.protocol import Frame

DT = 2.0


def settings(name):
    """A job in `configs/` as plain values, to edit."""
    return load_job(CONFIGS / f"{name}.yaml").model_dump(mode="json", exclude_unset=True)


def certain(value):
    """A copy of some settings in which every `std` is 0, less the isopachs, which that would make meaningless."""
    if isinstance(value, dict):
        return {key: 0 if key == "std" else certain(part) for key, part in value.items() if key != "isopach"}
    return [certain(part) for part in value] if isinstance(value, list) else value


class Section:
    """A job on `traces` traces, or on as many as its `maps` have."""

    def __init__(self, job, traces=1, **maps):
        self.job, traces = job, max([traces, *map(len, maps.values())])
        self.inverter = bind(Job(**job), dt=DT)
        self.time = np.arange(job["window"]["top"], job["window"]["base"] + DT / 2, DT)
        drawn = frame(traces, len(self.time))
        fields = {name: np.asarray(values, float) for name, values in maps.items()}
        self.frame = Frame(drawn.start + self.time[0], drawn.inside, drawn.keys, fields)

    def truth(self):
        return self.inverter.simulate(self.frame)[1]

    def signal(self):
        """The data behind `truth`, with next to no noise."""
        stacks = [stack | {"noise": {"white": 1e-7}} for stack in self.job["seismic"]["stacks"]]
        quiet = Section(self.job | {"seismic": {"stacks": stacks}})
        return quiet.inverter.simulate(self.frame)[0].astype(np.float32)

    def invert(self, data):
        return self.inverter.invert(np.asarray(data, np.float32), self.frame)
