"""spectral-recovery 1.0.1, for an interpreter that has it and pyarrow. It imports no burnframe.

With a folder of yearly NBR files, a polygon's file and the fire's year, it prints the seconds that
the five metrics take from the files, and then from memory.
 With one file's name, it stores there its answers on its own sample.
"""

import sys
import time
from pathlib import Path

import numpy as np
import spectral_recovery as peer

NAMES = ["Y2R", "R80P", "RRI", "YrYr", "deltaIR"]


def metrics(nbr, polygons, year):
    sites = peer.read_restoration_sites(str(polygons), dist_rest_years={0: [year - 1, year]})
    targets = peer.targets.historic.median(sites, nbr, {0: [year - 2, year - 1]}, "pixel")
    found = peer.compute_metrics(NAMES, nbr, sites, targets)[0]
    return sites, found.sel(metric=NAMES).values[:, 0]


def store_sample(file):
    data = Path(peer.__file__).with_name("data")
    bands = dict(enumerate(["blue", "green", "red", "nir", "swir16", "swir22"], 1))
    series = peer.read_timeseries(str(data / "bc06_wildfire_landsat_BAP"), bands)
    nbr = peer.compute_indices(series.where(series != 0), ["NBR"])
    sites, found = metrics(nbr, data / "bc06_wildfire_restoration_site.gpkg", 2006)
    inside = nbr.rio.clip(sites.geometry.values).values[0]
    seen = np.isfinite(inside).any(axis=0)
    answers = dict(zip(NAMES, found[:, seen].astype(np.float32), strict=True))
    np.savez_compressed(file, nbr=inside[2:, seen].astype(np.float32), **answers)


if len(sys.argv) == 2:
    store_sample(sys.argv[1])
else:
    began = time.perf_counter()
    series = peer.read_timeseries(sys.argv[1], {1: "NBR"})
    metrics(series, sys.argv[2], int(sys.argv[3]))
    print("seconds", time.perf_counter() - began)
    series = series.load()
    began = time.perf_counter()
    metrics(series, sys.argv[2], int(sys.argv[3]))
    print("seconds", time.perf_counter() - began)
