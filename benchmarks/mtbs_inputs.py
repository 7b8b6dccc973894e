"""Plots and endmembers for the MTBS fires, made by rule. Neither is field work."""

from pathlib import Path

import numpy as np

import burnframe
from scores import DATA, MTBS_CODES

FIRES = sorted(path.parent for path in DATA.glob("fires/*/mtbs-classes.tif"))
CLASSES = ("unburned", "low", "moderate", "high")
PLOTS_PER_CLASS = 60
SPECTRA_PER_CLASS = 100
# Endmembers come from this share of the pixels, at one end of an index.
TAIL = 0.2


def plots(fire: Path, path: Path, seed: int) -> Path:
    """Write points drawn at random from each MTBS class."""
    truth = burnframe.read(fire / "mtbs-classes.tif", "map")
    codes = truth.read()
    places = {name: codes == code for name, code in zip(CLASSES, MTBS_CODES, strict=True)}
    return _draw(places, PLOTS_PER_CLASS, truth.grid, path, seed)


def endmembers(fire: Path, path: Path, seed: int) -> Path:
    """Write points of char (low NBR in the perimeter), and outside it of high and of low NDVI."""
    image = burnframe.read(fire / "post.tif")
    red, nir, swir2 = image.select("red", "nir", "swir2").read()
    with np.errstate(invalid="ignore"):
        ndvi, nbr = (nir - red) / (nir + red), (nir - swir2) / (nir + swir2)
    inside = burnframe.read(fire / "perimeter.geojson").cover(image.grid).read()[0] > 0.5
    # Water, cloud and snow have a low NDVI too, but are darker in swir2 than in red.
    land = ~inside & (swir2 > red / 2) & (nir > red)
    places = {
        "char": inside & (nbr <= np.nanquantile(nbr[inside], TAIL)),
        "gv": land & (ndvi >= np.quantile(ndvi[land], 1 - TAIL)),
        "npvs": land & (ndvi <= np.quantile(ndvi[land], TAIL)),
    }
    return _draw(places, SPECTRA_PER_CLASS, image.grid, path, seed)


def _draw(places: dict, count: int, grid: burnframe.Grid, path: Path, seed: int) -> Path:
    from pyproj import Transformer

    rng, lines = np.random.default_rng(seed), ["lon,lat,class"]
    to_degrees = Transformer.from_crs(grid.crs, 4326, always_xy=True)
    for name, where in places.items():
        rows, cols = rng.permutation(np.argwhere(where))[:count].T
        points = to_degrees.transform(*grid.xy(rows + 0.5, cols + 0.5))
        lines += [f"{lon:.7f},{lat:.7f},{name}" for lon, lat in zip(*points, strict=True)]
    path.write_text("\n".join(lines))
    return path
