import shutil

import numpy as np
import pytest
import rasterio
from affine import Affine


@pytest.fixture
def product(data, tmp_path):
    """Put simulated one-row layers beside a real MTL: product("c1/..._MTL.txt", B4=[1, 2])."""

    def make(mtl, dtype="uint16", **layers):
        folder = tmp_path / "Peña del incendio"
        folder.mkdir(exist_ok=True)
        if mtl:
            shutil.copyfile(data / "metadata" / mtl, folder / mtl.split("/")[1])
        for name, row in layers.items():
            profile = {"crs": "EPSG:32610", "transform": Affine(30, 0, 5e5, 0, -30, 4e6)}
            with rasterio.open(
                folder / f"{name}.TIF", "w", "GTiff", len(row), 1, 1, dtype=dtype, **profile
            ) as file:
                file.write(np.array([row], dtype), 1)
        return folder

    return make
