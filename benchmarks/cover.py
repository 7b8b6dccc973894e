"""Every figure of the manual's page on `cover`. Name parts to run only those."""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from scipy.io import loadmat
from scipy.stats import spearmanr

import burnframe
from burnframe.components.registry import registry
from burnframe_unmix import CoverEndmembers, ReferenceSpectra, ShadeNormalise, Sma
from burnframe_unmix.unmixers.sma.solve import least_squares
from scores import DATA, table
from training import cases

SIDE, DRAWS = 80, 10
CHANGE_COLUMNS = (
    *("Own endmembers", "One library", "Matched", "Matched, no perimeter"),
    *("Bias, matched", "Burned ground"),
)


def outputs(*names: str, **arguments) -> list:
    with tempfile.TemporaryDirectory() as out:
        run = burnframe.run("cover", out=out, **arguments)
        return [run[name] if name == "library" else run[name].read()[0] for name in names]


def false_change(fire: Path) -> list[float]:
    """Return the points under `CHANGE_COLUMNS`, on the pixels that every method maps."""
    pair = {date: cases.image(fire, date) for date in ("pre", "post")}
    after, library, found = outputs("cover", "library", "cover_change", **pair)
    own = after - outputs("cover", post=pair["pre"])[0]
    (plain,) = outputs("cover_change", **pair, library=library, change={"match": False})
    matched = found
    if (perimeter := fire / "perimeter.geojson").exists():
        (matched,) = outputs("cover_change", **pair, library=library, perimeter=perimeter)
    changes = 100 * np.array([own, plain, matched, found])
    truth = burnframe.read(fire / "reference.tif", "map").read()
    unburned, burned = ((truth == code) & np.isfinite(changes).all(axis=0) for code in (0, 1))
    signed = [changes[2, where].mean() if where.any() else np.nan for where in (unburned, burned)]
    return [*np.abs(changes[:, unburned]).mean(axis=1), *signed]


def row(name: str, values: list[float]) -> str:
    return f"| {name} | {' | '.join('' if np.isnan(v) else f'{v:.1f}' for v in values)} |"


def change() -> None:
    print(table("Fire", *CHANGE_COLUMNS))
    for group in ("twelve", "small", "no fire"):
        rows = []
        for name in cases.groups()[group]:
            if cases.image(fire := cases.folders()[name], "pre"):
                try:
                    rows.append(false_change(fire))
                    print(row(name, rows[-1]), flush=True)
                except burnframe.BurnframeError as error:
                    print(f"{name} is refused: {error.cause}")
        print(row(f"**Mean of {len(rows)}, {group}**", np.nanmean(rows, axis=0)), flush=True)


def regrowth() -> None:
    fire = DATA / "fires/jesusita"
    for date in ("pre", "early", "post"):
        with tempfile.TemporaryDirectory() as out:
            given = {"post": fire / f"{date}.tif", "perimeter": fire / "perimeter.geojson"}
            mean = burnframe.run("cover", out=out, **given).metrics["cover"]["mean_cover"]
        print(f"Jesusita, {date}: {100 * mean:.0f} % cover inside the perimeter")


def simulated_score(
    spectra: burnframe.Library, seed: int, shade: float, noise: float
) -> tuple[float, float]:
    """Simulate cover that rises to the east on three strips of soil; return the error and ρ."""
    rng = np.random.default_rng(seed)
    leaf = rng.choice(spectra.spectra[spectra.classes == "gv"])
    soils = rng.choice(spectra.spectra[spectra.classes == "soil"], 3, replace=False)
    rows, cols = np.indices((SIDE, SIDE))
    truth = ((cols - 3) / (SIDE - 7)).clip(0, 1)
    lit = truth * leaf[:, None, None] + (1 - truth) * soils.T[:, rows * 3 // SIDE]
    pixels = lit * (1 - shade * rng.random(truth.shape)) + rng.normal(0, noise, lit.shape)
    image = burnframe.Raster.from_array(pixels, spectra.bands)
    fractions = Sma()(image, CoverEndmembers()(image)).fractions
    cover = ShadeNormalise(clip=True)(fractions).select("vegetation").read()[0]
    return 100 * np.abs(cover - truth).mean(), spearmanr(cover.ravel(), truth.ravel())[0]


def simulated() -> None:
    spectra = ReferenceSpectra(classes=("gv", "soil"), sensor="tm", per_class=2000)()
    print(table("Shade up to", "Noise", "Mean absolute error, points", "Lowest ρ"))
    for shade, noise in ((0, 0.005), (0.4, 0.005), (0.6, 0.01)):
        scores = [simulated_score(spectra, seed, shade, noise) for seed in range(DRAWS)]
        errors, rho = np.transpose(scores)
        spread = f"{errors.min():.1f}-{errors.max():.1f}"
        print(f"| {100 * shade:.0f} % | {noise} | {spread} | {rho.min():.2f} |")


def jasper() -> None:
    cube = loadmat(DATA / "hyperspectral/jasper-ridge/jasperRidge2_R198.mat")
    for constraint in ("full", "non-negative"):
        found = least_squares(cube["Y"].T / 5000, cube["M"].T, constraint)[0]
        error = found / found.sum(axis=1, keepdims=True) - cube["A"].T
        print(f"Jasper Ridge, {constraint}: RMSE {np.sqrt(np.mean(error**2)):.4f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    registry().finishers = []  # No report is read.
    parts = {part.__name__: part for part in (change, regrowth, simulated, jasper)}
    for name in sys.argv[1:] or parts:
        parts[name]()
