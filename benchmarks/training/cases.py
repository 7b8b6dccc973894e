"""The real images from which the model learns, masked and aligned as `auto` has them."""

import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import rasterio

import burnframe
from burnframe_classify.extent.log_reflectance import BANDS
from scores import DATA

FOLDS = 5
UNKNOWN = 255
# Rows and columns in which a reference says unburned, but the images show other fires. These are
# model-labelled. Nothing is learned from them; they are scored as the reference has them.
OTHER_SCARS = {
    "floridarx": [np.s_[:280, :115]],
    "jesusita": [np.s_[200:390, 320:470], np.s_[80:170, :45]],
    "oscd-brasilia": [np.s_[50:, :50]],
    "tellico": [np.s_[90:370, 80:330]],
    "thompsonridge": [np.s_[20:340, 440:], np.s_[480:, 340:]],
    "trappercreek": [np.s_[20:200, 100:330]],
}
# Its reference calls a much larger fire around it unburned. It is scored, and not learned from.
MISLABELLED = "ca-56cascadecreek"
# Landsat 7 over farms and woods in Pennsylvania, in leaf and bare: gain, bias and solar irradiance.
FARMS = {
    "red": (3, 0.61922, -5.00, 1533),
    "nir": (4, 0.63725, -5.10, 1039),
    "swir1": (5, 0.12573, -1.00, 230.8),
    "swir2": (7, 0.04373, -0.35, 84.9),
    "blue": (1, 0.77569, -6.20, 1997),
    "green": (2, 0.79569, -6.40, 1812),
}
FARM_DATES = {"july": (61.4, 1.016), "nov": (26.2, 0.987)}  # sun elevation, and distance in AU


@dataclass(frozen=True)
class Case:
    """One fire or town. `dates` has (6, y, x) reflectance by date, in the order of `BANDS`."""

    name: str
    group: str
    dates: dict[str, np.ndarray]
    labels: np.ndarray
    pixel_size: float
    measured: np.ndarray


def folders() -> dict[str, Path]:
    """Return the folder of every case that has a reference and a post-fire image."""
    groups = ("fires", "more-fires", "no-fire", "series")
    found = (path.parent for group in groups for path in DATA.glob(f"{group}/*/reference.tif"))
    return {folder.name: folder for folder in sorted(found) if image(folder, "post")}


def image(folder: Path, date: str) -> Path | None:
    return next((p for s in ("tif", "toml") if (p := folder / f"{date}.{s}").exists()), None)


def group_of(folder: Path) -> str:
    if folder.parent.name == "fires" and (folder / "pre.tif").exists():
        return "twelve"
    starts = {"oscd-": "no fire", "hr": "small", "ca-": "no swir1"}
    return next((g for start, g in starts.items() if folder.name.startswith(start)), "other")


def groups() -> dict[str, list[str]]:
    found = {}
    for name, folder in folders().items():
        found.setdefault(group_of(folder), []).append(name)
    return found


@cache
def folds() -> dict[str, int]:
    """Deal the cases of each kind in turn, by name. A place is in one fold with all its dates."""
    found = folders()

    def kind(name: str) -> tuple:
        folder = found[name]
        return group_of(folder), (folder / "mtbs-classes.tif").exists(), not image(folder, "pre")

    names = [*sorted(found, key=lambda name: (kind(name), name)), "farms"]
    return {name: place % FOLDS for place, name in enumerate(names)}


def load(name: str) -> Case:
    if name == "farms":
        return _prepared(name, "no fire", _farms(), None)
    folder = folders()[name]
    dates = {d: path for d in ("post", "pre", "early") if (path := image(folder, d))}
    return _prepared(name, group_of(folder), dates, folder / "reference.tif")


def _prepared(name: str, group: str, dates: dict, reference: Path | None) -> Case:
    pixels, base = {}, {}
    with tempfile.TemporaryDirectory() as out:
        for date, source in dates.items():
            run = burnframe.run("clear-ground", image=source, **base, out=Path(out) / date)
            clear = run["reflectance"]
            base = base or {"base": clear}
            measured = np.isin(BANDS, clear.names)
            chosen = (band if band in clear.names else "nir" for band in BANDS)
            pixels[date] = clear.select(*chosen).resample_to(base["base"].grid).read()
    grid = base["base"].grid
    labels = np.zeros(grid.shape, np.uint8)
    if reference:
        labels = burnframe.read(reference, "map").resample_to(grid).read()
    for box in OTHER_SCARS.get(name, []):
        labels[box] = np.where(labels[box] == 1, 1, UNKNOWN)
    return Case(name, group, pixels, labels, grid.pixel_size, measured)


def _farms() -> dict[str, burnframe.Raster]:
    bands = [burnframe.Band(name, quantity="toa-reflectance") for name in FARMS]
    found = {}
    for date, (month, (elevation, distance)) in zip(
        ("pre", "post"), FARM_DATES.items(), strict=True
    ):
        layers = []
        for number, gain, bias, irradiance in FARMS.values():
            with rasterio.open(DATA / f"landsat/etm-2002/{month}{number}.tif") as file:
                radiance, transform = gain * file.read(1) + bias, file.transform
            layers.append(
                np.pi * radiance * distance**2 / irradiance / np.sin(np.radians(elevation))
            )
        grid = burnframe.Grid(layers[0].shape, type(burnframe.LON_LAT)(32618), transform)
        found[date] = burnframe.Raster.from_array(layers, bands, grid)
    return {"post": found["post"], "pre": found["pre"]}
