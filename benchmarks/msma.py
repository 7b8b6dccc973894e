"""Measure `msma`'s errors, and how often its 95 % intervals hold the truth.

The fires are simulated ones, already gridded, and real ones averaged to about 510 m.
"""

import sys
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import rasterio
from affine import Affine
from scipy import ndimage

import burnframe
from burnframe_classify import ChangeExtent
from burnframe_sensors import AvailableLst
from burnframe_unmix import Msma
from scores import table
from training import cases

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from simulated.coarse_fire import gridded_fire

SEEDS, METRES = range(32), 510
PAPER = {"correction": "channel", "weighted": False, "linearise": False}
COLUMNS = ("Fires", "Given", "Total held", "Pixels held", "Error of the total", "Its interval")
COLUMNS += ("Pixel error", "Its interval")


def averaged(folder: Path) -> SimpleNamespace:
    """Return a real fire in coarse pixels. MTBS's classes 2 to 4 are burned, and 6 is unknown."""
    mtbs = (folder / "mtbs-classes.tif").exists()
    with rasterio.open(folder / ("mtbs-classes.tif" if mtbs else "reference.tif")) as file:
        codes = file.read()
    burned = np.isin(codes, (2, 3, 4) if mtbs else 1)
    fine = burnframe.read(folder / "reference.tif").grid
    k = round(METRES / fine.pixel_size)
    rows, cols = fine.shape[0] // k, fine.shape[1] // k
    grid = replace(fine, shape=(rows, cols), transform=fine.transform * Affine.scale(k))

    def mean(bands):
        cells = bands[:, : rows * k, : cols * k].reshape(-1, rows, k, cols, k)
        return np.where(np.isfinite(cells).mean((2, 4)) > 0.5, np.nanmean(cells, (2, 4)), np.nan)

    share, images = mean(np.where(np.isin(codes, (6, 255)) & mtbs, np.nan, burned)), {}
    for date in ("pre", "post"):
        image = burnframe.read(next(p for p in folder.glob(f"{date}.t*") if p.suffix != ".xml"))
        bands = image.select("red", "nir")
        if "tir" in image.names:
            bands = bands.stack(AvailableLst()(image))
        red, nir, *lst = mean(bands.resample_to(fine).read()) + 0 * share
        images[date] = burnframe.Raster.from_array(
            [red, nir, (nir - red) / (nir + red), *lst],
            ["red", "nir", "ndvi", *["lst"] * len(lst)],
            grid,
        )
    # A forester would name a pixel amid wholly burned ground.
    known = np.nan_to_num(share[0] + 0 * images["pre"].read()[2] + 0 * images["post"].read()[2])
    middle = np.unravel_index(np.argmax(known + ndimage.uniform_filter(known, 3)), known.shape)
    outline = next(p for p in folder.glob("perimeter.*") if p.suffix in (".geojson", ".shp"))
    return SimpleNamespace(
        **images,
        share=burnframe.Raster.from_array(share, ["share"], grid),
        point=tuple(map(float, grid.xy(*np.add(middle, 0.5), burnframe.LON_LAT))),
        perimeter=burnframe.read(outline),
    )


def scores(fire: SimpleNamespace, given: str, options: dict) -> list[float] | None:
    """Return the figures of one fire, or nothing if it is refused."""
    point = fire.point if "point" in given else None
    perimeter = fire.perimeter if "perimeter" in given else None
    try:
        extent = ChangeExtent(point=point)(fire.pre, fire.post, perimeter)
        with burnframe.Findings.collect() as said:
            found = Msma(point=point, **options)(fire.pre, fire.post, extent, fire.post, fire.pre)
    except burnframe.BurnframeError:
        return None
    share, margin = found.fraction.stack(found.uncertainty).read()
    truth = fire.share.read()[0] + 0 * share
    hectares = np.nansum(truth * fire.share.areas().read()[0]) / 10_000
    error, burned = np.abs(share - truth), truth > 0
    return [
        said.metrics["hectares"] / hectares - 1,
        said.metrics["margin"] / hectares,
        np.mean(error[burned] <= margin[burned]),
        error[burned | (share > 0)].mean(),
        margin[burned].mean(),
    ]


def row(name: str, fires: list[SimpleNamespace], given: str, **options) -> str:
    found = [figures for fire in fires if (figures := scores(fire, given, options))]
    error, margin, held, pixel, width = 100 * np.transpose(found)
    refused = f", {len(fires) - len(found)} refused" * (len(found) < len(fires))
    return (
        f"| {name} | {given} | {np.sum(np.abs(error) <= margin)} of {len(found)}{refused} "
        f"| {held.mean():.0f} % | {np.median(error):+.0f} % ({error.min():+.0f} to "
        f"{error.max():+.0f}) | ± {np.median(margin):.0f} % | {pixel.mean():.0f} "
        f"| ± {width.mean():.0f} |"
    )


def whole_runs(fires: Path) -> None:
    """Print the totals of the recipe on Chrome 2 (913 ha) and in Siberia (3,071 ha)."""
    chrome, siberia = fires / "chrome2", fires / "siberia"
    coarse = {date: chrome / f"coarse/{date}.tif" for date in ("pre", "post")}
    coarse["burned_point"] = "-122.5583,39.6158"
    outline = {"perimeter": chrome / "perimeter.shp"}
    runs = {
        "Chrome 2, 1,110 m, point": coarse,
        "The same, as the paper": {**coarse, "msma": PAPER, "extent": {"rule": "mean", "edge": 0}},
        "The same, as the paper, perimeter": {**coarse, **outline, "msma": PAPER},
        "Chrome 2, 30 m, perimeter": {d: chrome / f"{d}.toml" for d in ("pre", "post")} | outline,
        "Siberia, MODIS NDVI alone": {
            date: burnframe.read(siberia / f"MOD13Q1_A2011{day}_NDVI.tif", bands="ndvi", scale=1e-4)
            for date, day in (("pre", 193), ("post", 209))
        },
    }
    print(table("Case", "Burned, ha", "Extent, ha"))
    for name, given in runs.items():
        with tempfile.TemporaryDirectory() as out:
            found = burnframe.run("msma", out=out, **given).metrics["msma"]
        total, margin, extent = (found[key] for key in ("hectares", "margin", "extent_hectares"))
        print(f"| {name} | {total:,.0f} ± {margin:,.0f} | {extent:,.0f} |")


def main() -> None:
    warnings.simplefilter("ignore")
    folders = cases.folders()
    fires = folders["wragg"].parent
    names = sorted(path.parent.name for path in fires.glob("*/mtbs-classes.tif"))
    real = [averaged(f) for f in (*(fires / n for n in names), folders["larch"], fires / "chrome2")]
    simulated = [gridded_fire(seed) for seed in SEEDS]
    print(table(*COLUMNS))
    for given in ("nothing", "point"):
        print(row("Simulated", simulated, given))
    for given in ("nothing", "point", "perimeter", "perimeter, point"):
        print(row("Real", real, given))
    print(row("Simulated, the paper's unmixing", simulated, "point", **PAPER))
    print(row("Real, the paper's unmixing", real, "perimeter, point", **PAPER), end="\n\n")
    whole_runs(fires)


if __name__ == "__main__":
    main()
