"""Measure what the masks take from real burns, and how they agree with quality bands.

Run as `python benchmarks/masks.py`, with `BURNFRAME_DATA` set to the data folder.
"""

import os
import warnings
from pathlib import Path

import numpy as np
import rasterio
from numpy.typing import NDArray

import burnframe
from burnframe import BurnframeError, Missing, Raster
from burnframe_sensors import Landsat, MaskClouds, MaskSnow, MaskWater, ToaReflectance

DATA = Path(os.environ.get("BURNFRAME_DATA", "../shared/data"))
REASONS = (Missing.CLOUD, Missing.SHADOW, Missing.WATER, Missing.SNOW)
SCL_CLOUD = (8, 9)


def reasons(image: Raster) -> NDArray[np.float32]:
    """Return why each pixel is masked. An image that is refused is all cloud."""
    try:
        clear = MaskSnow()(MaskWater()(MaskClouds()(ToaReflectance()(image))))
    except BurnframeError as error:
        if "cloud hides" not in str(error):
            raise
        return np.full(image.grid.shape, Missing.CLOUD, np.float32)
    return np.asarray(clear.missing().read()[0])


def first_band(path: Path) -> NDArray[np.uint8]:
    with rasterio.open(path) as file:
        return np.asarray(file.read(1))


def images(*folders: str) -> list[Path]:
    found = (p for f in folders for d in ("pre", "post") for p in DATA.glob(f"{f}/{d}.t*"))
    return sorted(path for path in found if path.with_name("reference.tif").exists())


def shares(path: Path, codes: NDArray[np.float32]) -> None:
    found = [f"{r.label} {100 * (codes == r).mean():.2f}" for r in REASONS if (codes == r).any()]
    print(f"  {path.parent.name} {path.stem}:", ", ".join(found) or "none")


def agreement(name: str, ours: NDArray[np.bool_], theirs: NDArray[np.bool_]) -> None:
    both = (ours & theirs).sum()
    print(f"  {name}: finds {both / theirs.sum():.2f}, with precision {both / ours.sum():.2f}")


def main() -> None:
    warnings.simplefilter("ignore")
    print("Percent of the burned pixels that is masked")
    for path in images("fires/*", "more-fires/*", "series/bc516"):
        burned = first_band(path.with_name("reference.tif")) == 1
        shares(path, reasons(burnframe.read(path))[burned])
    print("Percent of a town that is masked")
    for path in images("no-fire/*"):
        shares(path, reasons(burnframe.read(path)))
    print("Agreement with quality bands")
    paths = images("cloudy/*", "more-fires/hr*")
    ours = np.concatenate([reasons(burnframe.read(path)).ravel() for path in paths])
    scl = np.concatenate([first_band(p.with_stem(f"{p.stem}-scl")).ravel() for p in paths])
    agreement(
        f"Sen2Cor's cloud in {len(paths)} crops", ours == Missing.CLOUD, np.isin(scl, SCL_CLOUD)
    )
    folder = DATA / "fires/coldsprings/pre"
    ours = reasons(Landsat(mask=("fill",)).open(folder))
    theirs = Landsat(mask=("cloud", "shadow", "water")).open(folder).missing().read()[0]
    for reason in REASONS[:3]:
        agreement(f"CFMask's {reason.label}", ours == reason, theirs == reason)


if __name__ == "__main__":
    main()
