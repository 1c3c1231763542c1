"""An executor that kills a worker. It has a module of its own so that workers can import it."""

import os
from concurrent.futures import Executor
from functools import partial


def run_or_die(marker, job):
    """The first job to get here takes its worker process down with it."""
    try:
        marker.touch(exist_ok=False)
    except FileExistsError:
        return job()
    os._exit(1)


class Fatal(Executor):
    def __init__(self, executor, marker):
        self.executor, self.marker = executor, marker

    def submit(self, job):
        return self.executor.submit(partial(run_or_die, self.marker, job))
