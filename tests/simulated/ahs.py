"""Simulated AHS Level 1b files: ENVI radiance cubes, named as INTA names its own."""

from pathlib import Path

import numpy as np
from pyproj import CRS

WAVELENGTHS = np.concatenate(
    [
        np.linspace(0.45, 1.002, 20),
        [1.65],
        np.linspace(2.0, 2.54, 42),
        np.linspace(3.3, 5.4, 7),
        [8.18, 8.66, 9.15, 9.60, 10.07, 10.59, 11.18, 11.78, 12.35, 12.93],
    ]
)
WIDTHS = np.repeat([0.03, 0.2, 0.013, 0.3, 0.45], [20, 1, 42, 7, 10])
REFLECTIVE = 63
FLIGHT = "AHS_070927_1130Z_P01HD"
NO_DATA = 255


def planck(kelvin):
    """Return a black body's radiance in the 80 bands, in W/(m² sr µm)."""
    return 1.19104e8 / WAVELENGTHS**5 / np.expm1(14387.7 / (WAVELENGTHS * kelvin))


def radiance(red, nir, swir, kelvin):
    """Return the 80 radiances of ground with these reflectances, under a sun 45° high."""
    reflectance = np.interp(
        WAVELENGTHS, [0.45, 0.68, 0.76, 1.1, 2.2, 3.3], [0.7 * red, red, nir, nir, swir, 0.03]
    )
    sunlight = planck(5778) * 2.16e-5 * np.cos(np.radians(45))
    return reflectance * sunlight + 0.97 * planck(kelvin)


# The classes of Ruescas et al. 2010, with invented spectra.
SPECTRA = {
    "veg": radiance(0.05, 0.30, 0.08, 300),
    "vegs": radiance(0.02, 0.13, 0.03, 295),
    "bur": radiance(0.06, 0.08, 0.13, 316),
    "bus": radiance(0.025, 0.035, 0.05, 303),
    "veb": radiance(0.055, 0.20, 0.10, 307),
    "buv": radiance(0.058, 0.13, 0.12, 312),
    "roc": radiance(0.22, 0.29, 0.30, 310),
}


def write_cube(folder, codes, spectra, transform, crs=32630, *, igm=False, noise=0.02, seed=0):
    """Write the reflective and thermal files of one flight line; return the former's path.

    Args:
        folder: Where to write.
        codes: A (y, x) array of indices into `spectra`; 255 is no data.
        spectra: 80 radiances in W/(m² sr µm) for each code, as from `radiance` or `SPECTRA`.
        transform: The Affine of the pixels in `crs`. Only with `igm` may it be rotated.
        crs: Their coordinate system.
        igm: Whether to write an IGM file, at `igm_path(folder)`, in place of map info. It does
            not state its CRS, so open the cube with the options igm and crs.
        noise: The relative spread of each value, and of each pixel's brightness in sunlight.
        seed: Of the noise.
    """
    folder, codes, rng = Path(folder), np.asarray(codes), np.random.default_rng(seed)
    folder.mkdir(parents=True, exist_ok=True)
    table = np.zeros((NO_DATA + 1, len(WAVELENGTHS)), np.float32)
    table[: len(spectra)] = list(spectra)
    brightness = 1 + noise * rng.standard_normal(codes.shape, np.float32)
    place = {} if igm else _map_info(transform, CRS(crs))
    ports = {"L10020_PT12": range(REFLECTIVE), "L00120_PT34": range(REFLECTIVE, len(WAVELENGTHS))}
    for port, bands in ports.items():
        path = folder / f"{FLIGHT}_{port}.raw"
        with path.open("wb") as file:
            for band in bands:
                values = table[codes, band] * (brightness if band < REFLECTIVE else 1)
                values *= 100 * (1 + noise * rng.standard_normal(codes.shape, np.float32))
                np.where(codes == NO_DATA, -9999, values).astype("<f4").tofile(file)
        fields = {
            "data ignore value": -9999,
            "wavelength units": "Micrometers",
            "wavelength": WAVELENGTHS[bands].round(4).tolist(),
            "fwhm": WIDTHS[bands].tolist(),
        }
        write_header(path, (len(bands), *codes.shape), fields | place)
    if igm:
        rows, cols = np.indices(codes.shape) + 0.5
        a, b, c, d, e, f = transform[:6]
        places = np.array([a * cols + b * rows + c, d * cols + e * rows + f], "<f8")
        places.tofile(igm_path(folder))
        write_header(igm_path(folder), places.shape, {"data type": 5})
    return folder / f"{FLIGHT}_L10020_PT12.raw"


def igm_path(folder):
    return Path(folder) / f"{FLIGHT}_IGM.raw"


def write_header(data, shape, fields):
    """Write the header of a (band, y, x) file: float32 BSQ, unless `fields` say otherwise."""
    usual = dict(zip(("bands", "lines", "samples"), shape, strict=True))
    usual |= {"header offset": 0, "data type": 4, "interleave": "bsq", "byte order": 0}
    lines = [
        f"{key} = " + ("{" + ", ".join(map(str, v)) + "}" if isinstance(v, list) else str(v))
        for key, v in ({"description": ["Simulated"]} | usual | fields).items()
    ]
    data.with_suffix(".hdr").write_text("\n".join(["ENVI", *lines, ""]))


def _map_info(transform, crs):
    if transform.b or transform.d:
        raise ValueError("a rotated cube needs igm=True")
    corner = [1, 1, transform.c, transform.f, transform.a, -transform.e]
    if zone := crs.utm_zone:
        info = ["UTM", *corner, zone[:-1], "North" if zone[-1] == "N" else "South", "WGS-84"]
    else:
        info = [crs.name.replace(",", " "), *corner]
    return {"map info": info, "coordinate system string": [crs.to_wkt("WKT1_ESRI")]}
