"""Sample how much of this process's CPU time holds the GIL, with py-spy."""

import os
import signal
import subprocess
import sysconfig
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

RATE = 200  # samples a second


@contextmanager
def gil_share():
    """Gives a dict that has the `percent` afterwards. py-spy needs the right to attach."""
    measured = {}
    with tempfile.TemporaryDirectory() as folder:
        samples = Path(folder, "samples.txt")
        command = [
            Path(sysconfig.get_path("scripts"), "py-spy"),
            "record",
            "--gil",
            "--nonblocking",
        ]
        options = ["--pid", os.getpid(), "--rate", RATE, "--format", "raw", "--output", samples]
        with subprocess.Popen(
            [*command, *map(str, options)], stdout=subprocess.PIPE, text=True
        ) as spy:
            if "Sampling" not in spy.stdout.readline():
                raise RuntimeError("py-spy could not attach to this process")
            started = time.process_time()
            try:
                yield measured
            finally:
                seconds = time.process_time() - started
                spy.send_signal(signal.SIGINT)
                summary = spy.stdout.read()
        # A stack that changed while it was read is an error to py-spy, but it held the GIL too.
        count = sum(int(line.rsplit(" ", 1)[1]) for line in samples.read_text().splitlines())
        count += int(summary.rsplit("Errors:", 1)[1].split()[0])
    measured["percent"] = 100 * count / RATE / seconds
