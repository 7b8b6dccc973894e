"""The Python port of VIPER Tools, and the spectra and clock with which it is compared.

`mesma` 1.0.8 and `spectral-libraries` 1.1.3 are GPL and are not dependencies:
`pip install --no-deps` them to run the benchmarks.
Arrays here are one spectrum to a row, as in burnframe; the port wants bands first.
"""

import time
from collections.abc import Callable, Collection, Sequence
from typing import Any, TypeVar

import earthlib
import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

import burnframe
from scores import DATA

T = TypeVar("T")
Float32Array = NDArray[np.float32]
IntArray = NDArray[np.intp]

# The class sizes of Quintano 2017.
CLASS_SIZES = (10, 8, 6)
# The port's RMSE is 9998 for no data and 9999 for no model.
MISSING = 9998
# The reflective bands of Landsat TM, in micrometres.
TM_BANDS = ((0.45, 0.52), (0.52, 0.60), (0.63, 0.69), (0.76, 0.90), (1.55, 1.75), (2.08, 2.35))


def reference_spectra(bands: int) -> tuple[Float32Array, NDArray[np.str_]]:
    """Return earthlib's spectra in its own 180 bands or averaged to TM's 6, and their covers."""
    library = earthlib.full_library
    # The port refuses reflectance above 1.
    spectra = library.data.clip(0, 1)
    if bands == len(TM_BANDS):
        centres = np.asarray(library.sensor.band_centers)
        windows = [(low <= centres) & (centres <= high) for low, high in TM_BANDS]
        spectra = np.column_stack([spectra[:, window].mean(axis=1) for window in windows])
    return spectra, library.metadata["LEVEL_2"].to_numpy(str)


def library_of(image: burnframe.Raster, sizes: Sequence[int]) -> burnframe.Library:
    """Take so many spectra of each class, evenly, from Chrome 2's polygons of pure cover."""
    areas = burnframe.read(DATA / "fires/chrome2/endmembers.geojson")
    whole = burnframe.Selector.named("image-spectra")(image, areas)
    members = (np.flatnonzero(whole.classes == name) for name in ("char", "gv", "npvs"))
    rows = [own[:: len(own) // count][:count] for own, count in zip(members, sizes, strict=True)]
    return whole.take(np.concatenate(rows))


def timed(work: Callable[..., T], *args: object, repeats: int) -> tuple[float, T]:
    """Return the least processor time of several calls on one BLAS thread, and the result."""
    seconds = []
    with threadpool_limits(1):
        for _ in range(repeats):
            start = time.process_time()
            result = work(*args)
            seconds.append(time.process_time() - start)
    return min(seconds), result


def peer_mesma(
    spectra: Float32Array, classes: IntArray, levels: Collection[int]
) -> Callable[[Float32Array, int], tuple[Float32Array, Float32Array]]:
    """Set the port up; return a function from pixels and a block size to RMSE and library rows."""
    from mesma.core.mesma import MesmaCore, MesmaModels

    table = MesmaModels()
    table.setup(np.array([f"class{code:03}" for code in classes]))
    for level in range(2, table.n_classes + 2):
        table.select_level(level in levels, level)
        for code in range(table.n_classes):
            table.select_class(True, code, level)
    look_up = table.return_look_up_table()
    library = np.ascontiguousarray(spectra.T)

    def unmix(pixels: Float32Array, block: int) -> tuple[Float32Array, Float32Array]:
        core = MesmaCore(1)
        parts = [
            core.execute(
                pixels[start : start + block].T.copy(),
                library,
                look_up,
                table.em_per_class,
                log=_quiet,
            )
            for start in range(0, len(pixels), block)
        ]
        rows = np.hstack([part[0] for part in parts]).T.astype(np.float32)
        rmse = np.hstack([part[2] for part in parts]).astype(np.float32)
        missing = rmse >= MISSING
        rmse[missing] = rows[missing] = np.nan
        return rmse, rows

    return unmix


def peer_ies(spectra: Float32Array, classes: IntArray) -> IntArray:
    """Return the rows that the port's IES picks, ascending."""
    from spectral_libraries.core.ies import Ies

    # The port calls numpy.in1d, which numpy 2.4 removed.
    vars(np).setdefault("in1d", lambda a, b: np.isin(a, b).ravel())
    chosen = Ies().execute(spectra.T.copy(), classes, log=_quiet, set_progress=_quiet)
    return np.sort(chosen)


def _quiet(*args: Any, **kwargs: Any) -> None:
    """Discard the port's progress messages."""
