"""A real Dask cluster on loopback, started with the commands that the manual gives."""

import json
import os
import subprocess
import sys

from tests.support.tiny_model import ROOT, wait_until


class LoopbackCluster:
    def __init__(self, folder, allowed_failures=3):
        self._allowed_failures = allowed_failures
        self._folder = folder
        self.processes = []
        card = folder / "scheduler.json"
        self.scheduler = self._dask(
            *("scheduler", "--port", "0", "--scheduler-file", card, "--no-jupyter")
        )
        wait_until(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        self.address = json.loads(card.read_text())["address"]

    def add_worker(self):
        """Without a nanny, so that the process that is returned is the worker itself."""
        return self._dask("worker", self.address, "--nthreads", "1", "--no-nanny")

    def close(self):
        for process in self.processes:
            process.kill()
            process.wait()

    def _dask(self, *arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        environment = {**os.environ, "PYTHONPATH": str(ROOT), "TMPDIR": str(self._folder)}
        environment["DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES"] = str(self._allowed_failures)
        with open(self._folder / f"dask-{len(self.processes)}.log", "w") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *arguments, *local],
                env=environment,
                stdout=log,
                stderr=log,
            )
        self.processes.append(process)
        return process
