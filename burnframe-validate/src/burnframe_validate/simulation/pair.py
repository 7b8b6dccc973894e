"""Two dates of a simulated fire, with all else that the tutorials need."""

from typing import NamedTuple

import numpy as np
import shapely
from pydantic import Field

from burnframe import ClassMap, Features, Grid, Library, Raster, Transform
from burnframe_validate.simulation.fire import SimulateFire, simulated_image


class SimulatedPair(NamedTuple):
    """The scenes before and after, field plots, endmember polygons, owners and true severity."""

    pre: Raster
    post: Raster
    plots: Features
    endmembers: Features
    owners: Features
    truth: ClassMap


class SimulatePair(Transform):
    """Simulates Landsat 8 scenes before and after a fire, with field plots and land owners.

    The library needs the classes char, gv, npv and soil.
    """

    name = "simulate-pair"

    size: int = Field(default=256, ge=64, le=2048)
    """The side of the scenes in 30 m pixels."""
    seed: int = Field(default=0, ge=0)
    """The same seed gives the same fire, which is that of `simulate-fire`."""

    def __call__(self, library: Library) -> SimulatedPair:
        """Mix the library's spectra over a random landscape, before and after a fire.

        Parameters
        ----------
        library : Library
            Reflectance (0-1) that covers Landsat 8's blue to swir2.

        Returns
        -------
        SimulatedPair
            `pre`, 32 days before the `post` of `SimulateFire`, with its `plots`, `endmembers` and
            `truth`; and `owners`, three polygons with a `name` that cover the scene.
        """
        fire = SimulateFire(size=self.size, seed=self.seed, plots=80)
        post, plots, endmembers, truth = fire(library)
        rng = np.random.default_rng(self.seed)
        pre, _ = simulated_image(rng, library, self.size, fire.noise, burned=False)
        return SimulatedPair(pre, post, plots, endmembers, _owners(post.grid), truth)


def _owners(grid: Grid) -> Features:
    halves = np.linspace(0, grid.shape[0], 3)
    (west, middle, east), (north, centre, south) = grid.xy(halves, halves)
    shapes = {
        "State forest": shapely.box(west, south, middle, north),
        "Park": shapely.box(middle, centre, east, north),
        "Private": shapely.box(middle, south, east, centre),
    }
    return Features(np.array([*shapes.values()]), grid.crs, {"name": [*shapes]}, "the owners")
