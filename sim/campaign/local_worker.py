"""A Dask worker on loopback, as a process that lives until its standard input closes."""

import asyncio
import logging
import os
import sys
import threading

LOOPBACK = "127.0.0.1"
# Dask serves HTTP even with no dashboard, and on every interface unless it is told otherwise.
NO_DASHBOARD = {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
# Dask's watch on itself takes the interpreter from the flight a hundred times a second.
NO_PROFILING = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
}


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


async def _serve(scheduler: str, folder: str) -> None:
    import dask.config
    import distributed

    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    dask.config.set(NO_PROFILING)
    async with distributed.Worker(
        scheduler,
        host=LOOPBACK,
        nthreads=1,
        memory_limit=0,
        local_directory=folder,
        **NO_DASHBOARD,  # type: ignore[arg-type]
    ) as worker:
        await worker.finished()


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    asyncio.run(_serve(*sys.argv[1:]))
    os._exit(0)
