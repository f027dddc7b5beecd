"""A local worker: `python -m volinv.engine.worker ADDRESS SCRATCH`. It lives until its standard input closes."""

import asyncio
import logging
import os
import sys
import threading

from distributed import Worker


def _follow_parent() -> None:
    # The pipe closes however the parent ends, SIGKILL included, so no worker is left behind.
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


async def _serve(address: str, scratch: str) -> None:
    options: dict = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    async with Worker(address, nthreads=1, memory_limit=0, local_directory=scratch, **options) as worker:
        await worker.finished()


if __name__ == "__main__":
    threading.Thread(target=_follow_parent, daemon=True).start()
    logging.disable(logging.CRITICAL)  # a task's error goes to the client, which reports it
    asyncio.run(_serve(*sys.argv[1:]))
