"""Regenerates the pictures of the manual, and the output that it shows, from each page's own examples.

    python docs/regenerate.py output [PAGE ...]     # such as guide/tutorial.md; by default, every page
    python docs/regenerate.py figures [NAME ...]    # such as tutorial; by default, every picture in PICTURES

In a console block, a `$ lemmus ...` line with anything below it, if only `...`, gets its present output there. That is
the standard output, or the error message if the line ends in `# exit status 2`. A comment on the line before the block
shows only a part, and `...` then marks what is left out:

    <!-- show: 5 lines -->
    <!-- show: 2 lines from "Flip" -->
    <!-- show: from "Flip" until "Notes" -->

A quoted text is how a line begins, apart from its indent. The line that `until` names is not shown.

The screenshots need Chromium, and the picture of the R page needs R with jsonlite.
"""

import argparse
import contextlib
import functools
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from PIL import Image

import lemmus

DOCS = Path(__file__).resolve().parent
BLOCK = re.compile(
    r"^(?:<!-- (?P<note>[^\n]*) -->\n)?```(?P<language>\w+)\n(?P<text>.*?)^```", re.MULTILINE | re.DOTALL
)
PART = re.compile(r'show:(?: (?P<count>\d+) lines)?(?: from "(?P<first>[^"]+)")?(?: until "(?P<last>[^"]+)")?')
ENVIRONMENT = os.environ | {
    "PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"],
    "COLUMNS": "100",
    "MPLBACKEND": "agg",
    "PYTHONIOENCODING": "utf-8",
}
# A picture fills the site's column at this size, in pixels, and then takes about 100 kB or less.
LARGEST_PICTURE = (1000, 1000)


def run(command, folder, status=0):
    """Run a shell command. Return its output, or its error message if it is meant to fail."""
    done = subprocess.run(command, shell=True, cwd=folder, env=ENVIRONMENT, capture_output=True, encoding="utf-8")
    if done.returncode != status:
        sys.exit(f"{command}\nended with status {done.returncode}:\n{done.stderr}")
    return done.stderr if status else done.stdout


def find_line(lines, beginning, start):
    for number in range(start, len(lines)):
        if lines[number].lstrip().startswith(beginning):
            return number
    sys.exit(f"No line begins with {beginning!r}. Change the `show` comment to suit this output:\n" + "\n".join(lines))


def shown_part(output, note):
    """The part of the output that a `show` comment asks for."""
    part = PART.fullmatch(note or "show:")
    if not part:
        sys.exit(f"Cannot read the comment {note!r}.")
    lines = output.rstrip().splitlines()
    start = find_line(lines, part["first"], 0) if part["first"] else 0
    end = find_line(lines, part["last"], start + 1) if part["last"] else len(lines)
    if part["count"]:
        end = min(end, start + int(part["count"]))
    shown = "\n".join(lines[start:end]).rstrip() + "\n"
    if start > 0:
        shown = "...\n" + shown
    if end < len(lines):
        shown += "...\n"
    return shown


def run_console(text, note, folder):
    """Run a console block, and return it with the present output."""
    entries = []
    for entry in re.split(r"(?m)^\$ ", text)[1:]:
        command, _, shown = entry.partition("\n")
        if command.startswith("lemmus"):
            output = run(command, folder, status=2 if command.endswith("# exit status 2") else 0)
            if shown:
                shown = shown_part(output, note)
        entries.append(f"$ {command}\n{shown}")
    return "".join(entries)


def run_page(page, folder):
    """Write a page's files and run its commands in a folder. Return the page with the present output."""

    def renew(block):
        note, language, text = block.groups()
        if language == "console":
            return block[0].replace(text, run_console(text, note, folder))
        named = re.match(r"# (\S+\.toml)\s", text) or re.fullmatch(r"file: (\S+)", note or "")
        if named:
            (folder / named[1]).write_text(text, encoding="utf-8")
        return block[0]

    return BLOCK.sub(renew, page.read_text(encoding="utf-8"))


def blocks(page, language):
    return [block["text"] for block in BLOCK.finditer(page.read_text("utf-8")) if block["language"] == language]


@functools.cache
def example(name):
    """The folder in which the commands of a guide page have been run. The working folder is a temporary one."""
    folder = Path(name).resolve()
    folder.mkdir()
    run_page(DOCS / "guide" / f"{name}.md", folder)
    return folder


def saved(path):
    """A picture that the page's own commands save."""
    return lambda name: example(name) / path


def demo(name):
    """The figure of `make demo`."""
    makefile = (DOCS.parent / "Makefile").read_text(encoding="utf-8")
    run(re.search(r"lemmus analyze .*", makefile)[0], ".")
    return Path("out/analysis.png")


def paper(figure):
    """A figure that `lemmus reproduce` redraws."""

    def draw(name):
        run(f"lemmus reproduce {name} --only {figure} --out {name}", ".")
        return Path(name, f"{figure}.png")

    return draw


def formulas_over_chart(name):
    chart = lemmus.load_result(example("charts") / "plane")
    formulas = lemmus.load_result(example(name) / "algebra")
    figure = Figure(figsize=(6.5, 4), layout="constrained")
    panel = figure.subplots()
    stable = (chart.cells.period == 1).astype(float)
    panel.pcolormesh(chart.x, chart.y, stable, cmap=ListedColormap(["white", "#BBD9EA"]))
    panel.text(7, 0.5, "Stable equilibrium\n(computed cells)", va="center")
    pieces = {"flip": ("Flip", 0.1, 0.5, "#D55E00"), "neimark-sacker": ("Neimark-Sacker", 0.5, 1, "#000000")}
    for threshold in formulas.thresholds:
        if threshold.type in pieces:
            label, low, high, colour = pieces[threshold.type]
            survival = np.linspace(low, high, 100)
            fecundity = [float(threshold.sympy.subs("P", value)) for value in survival]
            panel.plot(fecundity, survival, color=colour, label=f"{label}: F = {threshold.expression}")
    panel.set(xlabel="Fecundity F", ylabel="Survival P", xlim=(5, 45), ylim=(0.1, 1))
    panel.legend(frameon=False)
    figure.savefig("formulas.png", dpi=200)
    return Path("formulas.png")


def tiles_over_chart(name):
    chart = lemmus.load_result(example(name) / "plane")
    figure = Figure(figsize=(7, 3.6), layout="constrained")
    (panel,) = chart.plot(figure.subplots())
    across, up = chart.ranges.values()
    x = np.linspace(*across, len(chart.x) + 1)
    y = np.linspace(*up, len(chart.y) + 1)
    for top, bottom, left, right in chart.computed_by[0].tiles:
        panel.add_patch(Rectangle((x[left], y[top]), x[right] - x[left], y[bottom] - y[top], fill=False, linestyle=":"))
    figure.savefig("cluster.png", dpi=200)
    return Path("cluster.png")


def python_example(name):
    folder = example(name)
    (folder / "example.py").write_text(blocks(DOCS / "guide/python.md", "python")[0], encoding="utf-8")
    run(f'"{sys.executable}" example.py', folder)
    return folder / "survival.png"


def r_example(name):
    folder = example(name)
    device = 'png("r.png", width = 1400, height = 800, res = 200); par(mar = c(4, 4, 1, 1))\n'
    (folder / "example.R").write_text(device + blocks(DOCS / "guide/r.md", "r")[0], encoding="utf-8")
    run("Rscript example.R", folder)
    return folder / "r.png"


def screenshot(address, path, width, height, texts=()):
    """Photograph a web page, once it shows all these texts."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": width, "height": height})
        page.goto(address)
        for text in texts:
            page.get_by_text(text).first.wait_for(timeout=120_000)
        page.wait_for_timeout(2000)  # A canvas is painted after the text beside it.
        page.screenshot(path=path)
    return Path(path)


def report(name):
    return screenshot((example(name) / "shared/report.html").as_uri(), "report.png", 1000, 940)


def explorer(name):
    server = lemmus.explore("stage-total", port=0, browser=False, wait=False)
    try:
        return screenshot(server.url, "explorer.png", 1400, 836, texts=("Full analysis", "attractors found"))
    finally:
        server.stop()


PICTURES = {
    "analysis": demo,
    "tutorial": saved("perch/analysis.png"),
    "stability": saved("stability/multipliers.png"),
    "orbits": saved("fate/orbit.png"),
    "attractors": saved("basins/attractors.png"),
    "thresholds": saved("fecundity/analysis.png"),
    "charts": saved("plane/chart.png"),
    "harvest": saved("catch/analysis.png"),
    "demography": saved("voles/demography.png"),
    "size": saved("sheep/demography.png"),
    "risk": saved("orchid/simulation.png"),
    "noise": saved("cod/simulation.png"),
    "noise-range": lambda _: example("noise") / "range/simulation.png",
    "fitting": saved("moths/fit.png"),
    "seasons": saved("year/orbit.png"),
    "structure": saved("patches/attractors.png"),
    "formulas": formulas_over_chart,
    "proofs": saved("proved/analysis.png"),
    "explorer": explorer,
    "reports": report,
    "cluster": tiles_over_chart,
    "python": python_example,
    "wikan-1999": paper("w1999-figure-3"),
    "wikan-2000": paper("w2000-figure-10"),
    "depaul-2013": paper("depaul-bifurcations"),
    "wikan-kristensen-2017": paper("wk2017-figure-5"),
    "wikan-kristensen-2023": paper("wk2023-figure-3"),
    "r": r_example,
}


def write_figures(names):
    for name in names or PICTURES:
        if name not in PICTURES:
            sys.exit(f"There is no picture {name!r}. Choose from: {', '.join(PICTURES)}.")
        picture = Image.open(PICTURES[name](name)).convert("RGB")
        picture.thumbnail(LARGEST_PICTURE, Image.Resampling.LANCZOS)
        path = DOCS / "figures" / f"{name}.png"
        picture.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(path, optimize=True)
        print(f"{path.name}: {path.stat().st_size // 1000} kB")


def write_output(names):
    pages = [DOCS / name for name in names] or [DOCS.parent / "README.md", *sorted(DOCS.rglob("*.md"))]
    for page in pages:
        lines = "".join(blocks(page, "console")).splitlines()
        if all(line.startswith("$ ") for line in lines):
            continue
        text = run_page(page, Path(tempfile.mkdtemp(dir=".")))
        if text != page.read_text(encoding="utf-8"):
            page.write_text(text, encoding="utf-8")
            print(f"Rewrote {page.relative_to(DOCS.parent)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=["output", "figures"])
    parser.add_argument("names", nargs="*")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write = write_output if arguments.what == "output" else write_figures
        write(arguments.names)


if __name__ == "__main__":
    main()
