"""Severity against field plots: fitted and published breaks on Carlton, ranks on Trapper Creek."""

import tempfile
from pathlib import Path

import numpy as np
import shapely
from scipy.stats import spearmanr

import burnframe
from burnframe_classify.severity.cbi import fit_curve, held_out_classes
from scores import DATA

CLASSES = np.array(["unburned", "low", "moderate", "high"])


def carlton_plots(data: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    plots = burnframe.read(data / "plots/carlton.xlsx", "features", crs="EPSG:5070")
    return plots.numbers("cbi"), plots.numbers("dnbr_val"), shapely.get_coordinates(plots.geometry)


def main() -> None:
    cbi, dnbr, places = carlton_plots(DATA)
    curve, observed = fit_curve(cbi, dnbr), CLASSES[np.digitize(cbi, burnframe.CBI_BREAKS)]
    print(f"Carlton: {curve}, with breaks at {curve(burnframe.CBI_BREAKS).round()}")
    for name, classes in {
        "fitted breaks, spatially cross-validated": held_out_classes(cbi, dnbr, places),
        "published breaks": np.digitize(dnbr, (100, 270, 660)),
    }.items():
        matrix = burnframe.ErrorMatrix.of(CLASSES[classes], observed, CLASSES)
        print(f"  κ of {name}: {matrix.kappa:.2f}")
    fire = DATA / "fires/trappercreek"
    given = {"pre": fire / "pre.tif", "post": fire / "post.tif"}
    plots = burnframe.read(fire / "cbi-plots.csv")
    for recipe in ("dnbr", "auto"):
        with tempfile.TemporaryDirectory() as out, burnframe.Findings.collect():
            grade = burnframe.run(recipe, **given, plots=plots, out=out).metrics["grade"]
            codes, owners = burnframe.pixels_under(
                burnframe.run(recipe, **given, out=out)["severity"].codes, plots
            )
        ranked = spearmanr(codes[:, 0], plots.numbers("cbi")[owners]).statistic
        print(
            f"Trapper Creek, {recipe}, {grade['plots']} plots: ρ {grade['spearman']:.2f} for the "
            f"index and {ranked:.2f} for the uncalibrated classes"
        )


if __name__ == "__main__":
    main()
