"""Models that are slow to settle or have very many equilibria, from a cold start, beside the demo."""

import sys

from measure import run_process, verdict
from workloads import MAIN, OWN_MODELS

LEMMUS = sys.executable, "-m", "lemmus"


def main():
    demo = min(run_process(*LEMMUS, "analyze", MAIN.model).seconds for _ in range(3))
    print(f"the demo {demo:.1f} s")
    for model in sorted((OWN_MODELS / "awkward").iterdir()):
        for command in ("attractors", "analyze"):
            seconds = run_process(*LEMMUS, command, model).seconds
            ratio = seconds / demo
            print(
                f"{command} {model.stem} {seconds:.1f} s: {ratio:.1f} times, {verdict(ratio, at_most=10)}", flush=True
            )
