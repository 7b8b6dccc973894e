"""Time and peak memory of a simulated whole HRPT pass, from raw frames to LST."""

import subprocess
import sys
import tempfile
from datetime import datetime
from pathlib import Path

import numpy as np

import burnframe
from commands import measure
from scores import DATA

TLE = DATA / "avhrr/noaa16-2007.tle"
LINES = 5000
START = datetime(2007, 9, 9, 15, 11)
AREAS = {"60 km around a fire": ["grid.centre=-0.167,40.133"], "The whole pass": []}


def landscape(lon, lat, view_zenith):
    green = 0.5 + 0.5 * np.sin(9 * lon) * np.cos(11 * lat)
    t4 = 305 - 10 * green - 0.3 * (lat - 40)
    return 0.14 - 0.1 * green, 0.2 + 0.1 * green, t4 + 5, t4, t4 - 1.5


def simulate(path: str) -> None:
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    from simulated.hrpt import write_pass

    write_pass(path, TLE.read_text().splitlines(), START, LINES, landscape, seed=0)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "20070909.hmf")
        # In a process of its own, since a child's peak starts from its parent's size.
        subprocess.run([sys.executable, __file__, path], check=True)
        print("| Area | Grid | Seconds | Peak memory, GB |\n|---|---|---|---|")
        for number, (area, words) in enumerate(AREAS.items()):
            out = Path(folder, str(number))
            given = (f"image={path}", f"image.tle={TLE}", *words)
            seconds, peak = measure("run", "calibrate", *given, "--out", out)
            rows, cols = burnframe.read(out / "lst.tif").grid.shape
            print(f"| {area} | {cols} × {rows} | {seconds:.0f} | {peak:.2f} |", flush=True)


if __name__ == "__main__":
    simulate(sys.argv[1]) if sys.argv[1:] else main()
