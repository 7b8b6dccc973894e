"""Recovery on 40 simulated years of NBR, beside spectral-recovery 1.0.1.

The peer gets an environment of its own, unless RECOVERY_PEER names a Python that has it.
The arguments are the sides to try, in pixels.
"""

import os
import re
import subprocess
import sys
import time
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import shapely
from affine import Affine

import burnframe
from burnframe_classify import recovery_metrics
from commands import measure
from scores import table

YEARS, FIRE = range(1984, 2024), 2000


def simulate(folder, side):
    """Write a year's NBR in each file, and a perimeter that holds half of the image."""
    grid = burnframe.Grid((side, side), "EPSG:32610", Affine(30, 0, 500_000, 0, -30, 4_400_000))
    rng, radius = np.random.default_rng(0), 0.4 * side
    burned = np.hypot(*(np.indices(grid.shape) + 0.5 - side / 2)) < radius
    depth, pace = burned * rng.uniform(0.2, 0.7, grid.shape), rng.uniform(3, 15, grid.shape)
    for year in YEARS:
        loss = depth * np.exp((FIRE - year) / pace) if year >= FIRE else 0
        nbr = np.round(0.6 - loss + rng.normal(0, 0.02, grid.shape), 3)
        scene = burnframe.Scene(time=datetime(year, 7, 1))
        burnframe.write(
            folder / f"series/{year}", burnframe.Raster.from_array(nbr, ["nbr"], grid, scene)
        )
    circle = shapely.Point(grid.xy(side / 2, side / 2)).buffer(30 * radius)
    burnframe.write(folder / "perimeter", burnframe.Features(np.array([circle]), grid.crs))
    return burned


def metrics_alone(folder, burned):
    """Time the peer's own work, the metrics for one known year, from files and from memory."""
    began = time.perf_counter()
    nbr = burnframe.read(folder / "series", "series").between(f"{FIRE - 2}-01-01").read()[:, 0]
    loaded = time.perf_counter()
    nbr = nbr.reshape(len(nbr), -1).compress(burned.ravel(), axis=1)
    recovery_metrics(nbr[:2], nbr[2:])
    return time.perf_counter() - began, time.perf_counter() - loaded


def peer_python(folder):
    if given := os.environ.get("RECOVERY_PEER"):
        return given
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    python = folder / "bin" / "python"
    subprocess.run(
        [python, "-m", "pip", "install", "spectral-recovery==1.0.1", "pyarrow"], check=True
    )
    return python


def compare(python, folder, side):
    burned, series = simulate(folder, side), folder / "series"
    script = Path(__file__).with_name("recovery_peer.py")
    said = subprocess.check_output([python, script, series, folder / "perimeter.gpkg", str(FIRE)])
    theirs = [float(seconds) for seconds in re.findall(rb"seconds (.*)", said)]
    whole = measure("run", "recovery", f"series={series}", "--no-cache", "--out", folder / "run")
    figures = *theirs, *metrics_alone(folder, burned), *whole
    print(f"| {side} | {' | '.join(f'{n:.2f}' for n in figures)} |", flush=True)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        python = peer_python(Path(scratch, "peer"))
        print(table("Side", "Peer, files", "memory", "Ours, files", "memory", "Recipe", "GB"))
        for side in map(int, sys.argv[1:] or (1000, 2000)):
            compare(python, Path(scratch, str(side)), side)
