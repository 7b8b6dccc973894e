"""The step that turns a simulated landscape into the files an analyst would have."""

from dataclasses import replace
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
import shapely
from affine import Affine
from pydantic import Field
from pyproj import CRS

from burnframe import (
    CBI_BREAKS,
    Band,
    BurnframeError,
    ClassMap,
    Features,
    Float32Array,
    Float64Array,
    Grid,
    IntArray,
    Library,
    Raster,
    Scene,
    Transform,
    listing,
)
from burnframe_validate.simulation.landscape import (
    MATERIALS,
    Landscape,
    landscape,
    mean_3x3,
    reflectance,
    temperature,
)

# The centres of Landsat 8's bands, in µm.
BANDS = {"blue": 0.482, "green": 0.561, "red": 0.655, "nir": 0.865, "swir1": 1.609, "swir2": 2.201}
SCENE = Scene("landsat-8", datetime(2020, 9, 1, 11, tzinfo=UTC), 52.0, 145.0)
BEFORE = datetime(2020, 7, 31, 11, tzinfo=UTC)
# In the open Atlantic, so that nobody takes it for a real fire.
PLACE = CRS("EPSG:32626"), Affine(30, 0, 480_000, 0, -30, 4_760_000)
SEVERITY = {0: "unburned", 1: "low", 2: "moderate", 3: "high"}
SPECTRA_PER_MATERIAL = 3
POLYGONS_PER_CLASS = 6
# The standard deviation of a field crew's error in CBI.
CBI_ERROR = 0.2


class SimulatedFire(NamedTuple):
    """The scene after the fire, field plots, endmember polygons, and the true severity."""

    post: Raster
    plots: Features
    endmembers: Features
    truth: ClassMap


class SimulateFire(Transform):
    """Simulates a Landsat 8 scene of a fire, with field plots, from reference spectra.

    The library needs the classes char, gv, npv and soil.
    """

    name = "simulate-fire"

    size: int = Field(default=256, ge=64, le=2048)
    """The side of the scene in 30 m pixels."""
    seed: int = Field(default=0, ge=0)
    """The same seed gives the same fire."""
    noise: float = Field(default=0.003, ge=0, le=0.1)
    """The standard deviation of the sensor's noise, in reflectance."""
    plots: int = Field(default=200, ge=4)
    """How many field plots to spread evenly over the four levels of severity."""

    def __call__(self, library: Library) -> SimulatedFire:
        """Mix the library's spectra over a random landscape with a fire in it.

        Parameters
        ----------
        library : Library
            Reflectance (0-1) that covers Landsat 8's blue to swir2.

        Returns
        -------
        post : Raster
            `size` × `size` pixels of 30 m: six bands of reflectance, and `lst` in kelvin.
        plots : Features
            Field plots, whose CBI has an error with a standard deviation of 0.2.
        endmembers : Features
            Polygons from which to take the spectra of each class.
        truth : ClassMap
            The true severity: unburned, low, moderate or high.
        """
        rng = np.random.default_rng(self.seed)
        post, land = simulated_image(rng, library, self.size, self.noise)
        grid = post.grid
        truth = np.digitize(land.cbi, CBI_BREAKS)
        self.findings.headline(
            "SIMULATED DATA: this fire, its image and its plots are not real.", lead=True
        )
        self.findings.assume(
            f"Simulated the scene, plots and endmember polygons (seed {self.seed}) as mixtures of "
            "reference spectra. Their accuracy says nothing of a real fire's."
        )
        return SimulatedFire(
            post,
            self._plots(rng, land.cbi, truth, grid),
            _endmembers(land, grid),
            ClassMap.from_array(truth, SEVERITY, grid),
        )

    def _plots(
        self, rng: np.random.Generator, cbi: Float64Array, truth: IntArray, grid: Grid
    ) -> Features:
        shares = np.array_split(np.arange(self.plots), len(SEVERITY))
        places = []
        for code, share in zip(SEVERITY, shares, strict=True):
            pixels = np.flatnonzero(truth == code)
            if len(pixels) < len(share):
                raise BurnframeError(
                    f"the fire has too few {SEVERITY[code]} pixels for {self.plots} plots",
                    "Lower the option plots, or raise size.",
                )
            places.append(rng.choice(pixels, len(share), replace=False))
        rows, cols = np.divmod(rng.permutation(np.concatenate(places)), self.size)
        true = cbi[rows, cols]
        # A crew may misjudge how badly a plot burned, but not whether it did.
        judged = np.clip(true + rng.normal(0, CBI_ERROR, len(true)), CBI_BREAKS[0], 3)
        columns = {
            "plot": [f"sim-{i + 1:03}" for i in range(len(true))],
            "cbi": np.where(true > 0, judged, 0).round(2),
        }
        points = np.asarray(shapely.points(*grid.xy(rows + 0.5, cols + 0.5)))
        return Features(points, grid.crs, columns, "the simulated plots")


def simulated_image(
    rng: np.random.Generator, library: Library, size: int, noise: float, burned: bool = True
) -> tuple[Raster, Landscape]:
    """Return a scene after a fire, or before it, and the ground. One seed gives one landscape."""
    if lacking := [name for name in MATERIALS if name not in library.class_names]:
        raise BurnframeError(
            f"{library.source} has no spectrum of {listing(lacking)}",
            f"Give a library with the classes {listing(MATERIALS)}.",
        )
    bands = [Band(name, centre, "reflectance") for name, centre in BANDS.items()]
    library, land = library.in_bands(bands, SCENE.sensor), landscape(rng, size)
    land = land if burned else land._replace(cover=land.former)
    spectra = [_typical(rng, library.spectra[library.classes == name]) for name in MATERIALS]
    optical = reflectance(rng, land, spectra)
    rng = rng if burned else rng.spawn(1)[0]  # each date has its own noise
    optical = np.clip(optical + rng.normal(0, noise, optical.shape), 0, 1)
    image = Raster.from_array(
        np.concatenate([optical, temperature(rng, land)[None]]),
        [*bands, Band("lst", 10.895, "temperature")],
        Grid((size, size), *PLACE),
        SCENE if burned else replace(SCENE, time=BEFORE),
    )
    return image, land


def _typical(rng: np.random.Generator, spectra: Float32Array) -> Float64Array:
    """Draw a few spectra from the fifth of a class that is nearest to its median."""
    nearest = np.argsort(np.linalg.norm(spectra - np.median(spectra, axis=0), axis=1))
    pool = nearest[: max(len(nearest) // 5, SPECTRA_PER_MATERIAL)]
    return np.asarray(spectra[rng.permutation(pool)[:SPECTRA_PER_MATERIAL]], np.float64)


def _endmembers(land: Landscape, grid: Grid) -> Features:
    """Outline the purest sunlit 3 × 3 patches of each class, well apart, as an analyst would."""
    char, gv, npv, soil = land.cover
    apart = grid.shape[0] // 12
    boxes, classes = [], []
    for name, covers in {"char": [char], "gv": [gv], "npvs": [npv, soil]}.items():
        for cover in covers:
            purity = np.pad(mean_3x3(cover * (1 - land.shade))[1:-1, 1:-1], 1)
            for _ in range(POLYGONS_PER_CLASS // len(covers)):
                row, col = divmod(int(purity.argmax()), grid.shape[1])
                purity[max(row - apart, 0) : row + apart, max(col - apart, 0) : col + apart] = 0
                x, y = grid.xy([row + 2, row - 1], [col - 1, col + 2])
                boxes.append(shapely.box(x[0], y[0], x[1], y[1]))
                classes.append(name)
    return Features(np.array(boxes), grid.crs, {"class": classes}, "the simulated endmembers")
