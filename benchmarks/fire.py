"""`fire` from one point, on real fires served on loopback, beside `auto` on their files.

The arguments choose among the tables: shapes, fires and transfer.
"""

import sys
import time
import warnings
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import ndimage

import burnframe
from scores import DATA, dice, table

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import loopback

CLASSES = ("low", "moderate", "high")
PUBLIC = [name for name in loopback.SHAPES if name != "es-landsat"]


def pair(fire):
    """The images before and after. Those with no date are given one."""
    images = (burnframe.read(next(fire.glob(f"{name}.t*"))) for name in ("pre", "post"))
    days = datetime(2020, 7, 1), datetime(2020, 8, 2)
    return [
        replace(image, scene=replace(image.scene, time=image.scene.time or day))
        for image, day in zip(images, days, strict=True)
    ]


def point_in(fire):
    """The place deepest inside the reference's burn."""
    reference = burnframe.read(fire / "reference.tif", "map")
    depth = ndimage.distance_transform_edt(reference.read() == 1)
    row, col = np.unravel_index(depth.argmax(), depth.shape)
    return tuple(map(float, reference.grid.xy(row + 0.5, col + 0.5, burnframe.LON_LAT)))


def served(fire, folder, shape, before=None, after=None, **options):
    """Publish a fire's pair and map it. The fire is said to begin just after the earlier image."""
    pre, post = pair(fire)
    start = max(pre.scene.time + timedelta(1), post.scene.time - timedelta(400))
    with loopback.serve() as server:
        server.publish(pre, shape, **options, **before or {})
        server.publish(post, shape, **options, **after or {})
        server.require_tokens()
        given = {"place": point_in(fire), "start": start, "catalogue": server.url}
        return burnframe.run("fire", **given, out=folder / "fire", cache=False)


def scored(run, fire):
    grid = burnframe.read(fire / "reference.tif", "map").grid
    hectares = run.metrics["areas"]["hectares"]
    return dice(run["burned"].resample_to(grid), fire), [hectares.get(c, 0) for c in CLASSES]


def on_files(fire, folder):
    pre, post = pair(fire)
    return scored(burnframe.run("auto", pre=pre, post=post, out=folder / "auto"), fire)


def row(name, ours, theirs):
    changes = [
        f"{100 * (a / b - 1):+.1f} %" if b else "" for a, b in zip(ours[1], theirs[1], strict=True)
    ]
    print(f"| {name} | {theirs[0]:.3f} | {ours[0]:.3f} | {' | '.join(changes)} |", flush=True)


def shapes(folder):
    fire = DATA / "fires" / "wragg"
    files = on_files(fire, folder)
    cases = [(f"{shape}, own pixels", shape, {"keep_pixels": True}) for shape in PUBLIC]
    cases += [(f"{shape}, in UTM", shape, {}) for shape in ("pc-landsat", "pc-sentinel")]
    cases += [
        ("two rows", "pc-landsat", {"split": "rows", "keep_pixels": True}),
        ("two tiles", "pc-sentinel", {"split": "tiles", "keep_pixels": True}),
        ("two zones, Landsat", "pc-landsat", {"split": "zones"}),
        ("two zones, Sentinel-2", "pc-sentinel", {"split": "zones"}),
    ]
    across = {"before": {"baseline": "02.12"}, "after": {"baseline": "05.09"}, "keep_pixels": True}
    cases += [(f"{s}, two baselines", s, across) for s in ("pc-sentinel", "es-sentinel")]
    print(table("Wragg served as", "Dice of auto", "Dice of fire", *CLASSES))
    for name, shape, options in cases:
        row(name, scored(served(fire, folder, shape, **options), fire), files)


def fires(folder):
    print(table("Fire", "Dice of auto", "Dice of fire", *CLASSES))
    for fire in sorted(path.parent for path in DATA.glob("fires/*/pre.t*")):
        shape = "pc-sentinel" if "sentinel" in str(pair(fire)[1].scene.sensor) else "pc-landsat"
        ours = scored(served(fire, folder, shape, keep_pixels=True), fire)
        row(fire.name, ours, on_files(fire, folder))


def transfer(folder):
    fire = DATA / "fires" / "wragg"
    pre, post = pair(fire)
    print(table("Whole scenes of", "Files, MB", "Read, MB", "Share", "Requests", "Seconds"))
    for shape in ("pc-landsat", "pc-sentinel"):
        with loopback.serve() as server:
            for image in (pre, post):
                server.publish(image, shape, pad=True, surroundings=pre)
            server.delay(0.1)
            given = {"place": point_in(fire), "start": "2015-07-22", "catalogue": server.url}
            began = time.perf_counter()
            burnframe.run("fire", **given, out=folder / "fire", cache=False)
            seconds, size, seen = time.perf_counter() - began, server.size(), server.traffic()
        sizes = f"{size / 1e6:.0f} | {seen.bytes / 1e6:.1f} | {100 * seen.bytes / size:.1f} %"
        print(f"| {shape} | {sizes} | {seen.requests} | {seconds:.0f} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", burnframe.BurnframeWarning)
    for name in sys.argv[1:] or ("shapes", "fires", "transfer"):
        with TemporaryDirectory() as scratch:
            {"shapes": shapes, "fires": fires, "transfer": transfer}[name](Path(scratch))
        print()
