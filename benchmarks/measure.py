"""Timing on a machine whose speed drifts: contenders take turns, many times, and each one's least time counts."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass


def take_turns(contenders, rounds):
    """The times in seconds of each named function, a round at a time."""
    times = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, function in contenders.items():
            start = time.perf_counter()
            function()
            times[name].append(time.perf_counter() - start)
    return times


def use_one_core():
    """Keep this process, and the threads that libraries start in it later, on one core."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float


def run_process(*command, env=None):
    """The wall time and peak resident memory of a new process, which must succeed."""
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=output, env=env)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            output.seek(0)
            sys.exit(f"{' '.join(map(str, command))} failed:\n{output.read().decode(errors='replace')}")
    return Run(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)


def verdict(value, *, at_least=None, at_most=None):
    if at_least is not None:
        return f"target at least {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    return f"target at most {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
