"""Read a fire's window of a simulated whole Landsat scene on loopback, beside odc-stac."""

import os
import sys
import time
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
from affine import Affine
from pyproj import CRS

import burnframe

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import loopback

ASSETS = ("blue", "green", "red", "nir08", "swir16", "swir22", "qa_pixel")
SIDE = 412  # pixels: a simulated burn half as wide is 3,000 ha
LATENCY, REPEATS = 0.1, 3


def ours(item, grid):
    import burnframe.formats.remote.cog

    burnframe.Raster.from_array([[0]], ["a"]).read()  # Dask imports much at its first task
    said = item["properties"]
    source = burnframe.Grid(
        tuple(said["proj:shape"]), grid.crs, Affine(*said["proj:transform"][:6])
    )
    links = [burnframe.Link(item["assets"][key]["href"], version=item["id"]) for key in ASSETS]
    return lambda: burnframe.read_links(links, ASSETS, source, grid).read()


def peer(item, grid, **options):
    import odc.stac
    import pystac
    from odc.geo.geobox import GeoBox

    odc.stac.configure_rio(cloud_defaults=True)
    box, items = GeoBox(grid.shape, grid.transform, grid.crs), [pystac.Item.from_dict(item)]
    return lambda: odc.stac.load(items, ASSETS, geobox=box, **options).to_array().values[:, 0]


def timed(prepare, item, grid, options):
    """Time a reading, less its imports. It has a process to itself, since GDAL keeps bytes too."""
    read = prepare(item, grid, **options)
    start = time.perf_counter()
    pixels = read()
    return time.perf_counter() - start, pixels


def compare():
    post = loopback.simulated_fire(SIDE)[1]
    grid = burnframe.Grid(post.grid.shape, CRS(post.grid.crs), post.grid.transform)
    cases = {
        "burnframe": (ours, {}),
        "burnframe, again": (ours, {}),
        "odc-stac": (peer, {}),
        "odc-stac, Dask": (peer, {"chunks": {}}),
        "odc-stac, 7 threads": (peer, {"pool": len(ASSETS)}),
    }
    with loopback.serve() as server, TemporaryDirectory() as folder:
        (item,) = server.publish(post, "pc-landsat", pad=True)
        size = sum(server.file(item, key).stat().st_size for key in ASSETS)
        print(f"The files hold {size / 1e6:.0f} MB.\n")
        print("| Reader | Seconds | Requests | Most at once | Share of the bytes |")
        print("|---|---|---|---|---|")
        server.delay(LATENCY)
        expected = None
        for name, (prepare, options) in cases.items():
            times = []
            for repeat in range(REPEATS):
                os.environ["BURNFRAME_CACHE"] = f"{folder}/{repeat}"
                server.forget()
                with get_context("spawn").Pool(1) as pool:
                    seconds, pixels = pool.apply(timed, (prepare, item, grid, options))
                times.append(seconds)
            expected = pixels if expected is None else expected
            np.testing.assert_array_equal(pixels, expected)
            seen = server.traffic()
            counts = f"{seen.requests} | {seen.most_in_flight} | {100 * seen.bytes / size:.1f} %"
            print(f"| {name} | {median(times):.2f} | {counts} |", flush=True)


if __name__ == "__main__":
    compare()
