"""Dating burns in the real series, with no start, perimeter or severity map."""

import csv
import gzip
import warnings
from collections import defaultdict
from datetime import datetime, timedelta

import numpy as np

import burnframe
from burnframe import Band, Raster, Scene, TimeStack
from burnframe_classify import DateBurns
from scores import DATA, dice_of

SERIES = DATA / "series"
SIX = ("blue", "green", "red", "nir", "swir1", "swir2")
# The bits of QA_PIXEL for fill, cloud and its rim, cirrus, shadow, snow and water.
HIDDEN = 0b1011_1111


def day_of(year):
    """The date of a decimal year, which float32 holds to an hour."""
    first, last = (datetime(int(year) + n, 1, 1) for n in (0, 1))
    return str((first + (last - first) * (float(year) % 1) + timedelta(hours=3)).date())


def stack_of(spectra):
    """A series of one row, from its six reflectances by date."""
    bands = [Band(name, quantity="reflectance") for name in SIX]
    return TimeStack.of(
        Raster.from_array(
            np.reshape(values, (6, 1, -1)), bands, scene=Scene(time=datetime.fromisoformat(day))
        )
        for day, values in spectra.items()
    )


def sichuan(masked=True):
    rows = csv.DictReader((SERIES / "sichuan/series.csv").read_text().splitlines())
    clear = (row for row in rows if not masked or int(row["qa"]) <= 1)
    return stack_of({row["date"]: [float(row[n]) / 10_000 for n in SIX] for row in clear})


def noatak(masked=True):
    """Return the points' names, and their series, with empty pixels between them."""
    points = defaultdict(dict)
    with gzip.open(SERIES / "noatak/series.csv.gz", "rt") as file:
        for row in csv.DictReader(file):
            whole = all(row[name] for name in (*SIX, "qa_pixel"))
            if whole and not (masked and int(row["qa_pixel"]) & HIDDEN):
                points[row["point"]][row["date"]] = [float(row[n]) * 2.75e-5 - 0.2 for n in SIX]
    spectra = defaultdict(lambda: np.full((6, 8 * len(points)), np.nan))
    for place, views in enumerate(points.values()):
        for day, spectrum in views.items():
            spectra[day][:, 8 * place] = spectrum
    return list(points), stack_of(spectra)


def burns_of_noatak(masked=True):
    names, series = noatak(masked)
    dates = DateBurns()(series).burn_date.read()[0, 0, ::8]
    return {name: int(date) for name, date in zip(names, dates, strict=True) if date > 0}


def dated(case, file):
    """Return the dates, and the reference's codes."""
    found = DateBurns()(burnframe.read(SERIES / case / file, "series"))
    reference = burnframe.read(SERIES / case / "reference.tif", "map").read()
    return found.burn_date.read()[0], reference, found.interval.read()


def shares(dates, reference, year):
    right, other = np.floor(dates) == year, (dates > 0) & (np.floor(dates) != year)
    return (
        f"Dice {dice_of(right, reference):.2f}; another year on {other[reference == 1].mean():.1%} "
        f"of the fire and {other[reference == 0].mean():.1%} of the rest"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", burnframe.BurnframeWarning)
    classes = burnframe.read(SERIES / "calamity/mtbs-classes.tif", "map").read()
    for index in ("nbr", "ndvi"):
        dates, reference, interval = dated("calamity", f"{index}.tif")
        right = (np.floor(dates) == 2007)[np.isin(classes, (3, 4))].mean()
        print(
            f"calamity, {index}: {right:.1%} of moderate and high;", shares(dates, reference, 2007)
        )
        print(f"  burned again: {np.mean(interval[2][reference == 1] > 0):.1%}")
    print("bc516:", shares(*dated("bc516", "series")[:2], 2006))
    dates, reference, _ = dated("larch-modis", "ndvi.tif")
    days, counts = np.unique(
        [day_of(d) for d in dates[(reference == 1) & (dates > 0)]], return_counts=True
    )
    print(
        "larch-modis:",
        shares(dates, reference, 2011),
        dict(zip(days.tolist(), counts.tolist(), strict=True)),
    )
    for masked in (True, False):
        how = "masked" if masked else "with cloud and snow left in"
        interval = DateBurns()(sichuan(masked)).interval.read()[:2, 0, 0]
        print(f"sichuan, {how}:", *(day_of(year) for year in interval if year > 0))
        print(f"noatak, {how}:", burns_of_noatak(masked))
