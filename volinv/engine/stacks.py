"""A job's stacks, opened on one grid."""

from volinv.errors import InputError
from volinv.formats.geometry import difference
from volinv.formats.seismic import Seismic, open_source
from volinv.job import Job


def open_stacks(job: Job) -> tuple[Seismic, ...]:
    """Open the job's stacks, which must share one geometry."""
    stacks: list[Seismic] = []
    for i, stack in enumerate(job.seismic.stacks):
        if stack.path is None:
            raise InputError(f"seismic.stacks[{i}] has no `path`: name its file, or make one with `volinv synth`")
        stacks.append(open_source(stack.path, stack.segy))
        if found := difference(stacks[i].geometry, stacks[0].geometry):
            raise InputError(
                f"{stacks[i].url} differs from {stacks[0].url}, with {found}: export all stacks on one grid"
            )
    return tuple(stacks)
