"""Draw the manual's pictures into docs/figures. Name some after --, or none for all.

Those of the tutorials come from following them, and the rest from the real data.
"""

import shutil
import sys
import warnings
from contextlib import chdir
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from matplotlib.figure import Figure
from playwright.sync_api import sync_playwright

import burnframe
from fire import served
from manual.following import apart, follow
from scores import DATA

DOCS = Path(__file__).parents[1].resolve() / "docs"
WRAGG, CLAYTON, CHROME = (DATA / "fires" / name for name in ("wragg", "clayton", "chrome2"))
MTBS = {0: "unburned", 1: "unburned", 2: "low", 3: "moderate", 4: "high"}
FIGURES = {}


def figure(function):
    FIGURES[function.__name__.replace("_", "-")] = function


def save(drawn: Figure, name: str) -> None:
    drawn.savefig(
        DOCS / f"figures/{name}.jpg", dpi=90, pil_kwargs={"quality": 82, "optimize": True}
    )


def panels(name: str, shown: dict) -> None:
    """Draw titled values side by side. A tuple is layers, and a dict holds a layer's options."""
    drawn = Figure((3.7 * len(shown), 4), layout="compressed")
    for ax, (title, layers) in zip(
        drawn.subplots(1, len(shown), squeeze=False)[0], shown.items(), strict=True
    ):
        for layer in layers if isinstance(layers, tuple) else [layers]:
            options = dict(layer) if isinstance(layer, dict) else {"value": layer}
            options.pop("value").plot(ax, **options)
        ax.set(title=title, xticks=[], yticks=[], xlabel="", ylabel="")
        if title != list(shown)[-1] and (legend := ax.get_legend()):
            legend.remove()
    save(drawn, name)


def areas(name: str, steps: dict, truth: burnframe.ClassMap) -> None:
    """Draw the hectares of each class: mapped, corrected by a sample, and in the reference."""
    names, drawn = ["low", "moderate", "high"], Figure((7, 3), layout="compressed")
    ax, at = drawn.subplots(), np.arange(len(names))
    value, lower, upper = np.array(
        [[steps["estimates"]["hectares"][n][k] for n in names] for k in ("value", "lower", "upper")]
    )
    ax.bar(at - 0.27, [steps["areas"]["hectares"][n] for n in names], 0.25, label="Mapped")
    spread, label = [value - lower, upper - value], "Corrected, with its 95 % interval"
    ax.bar(at, value, 0.25, yerr=spread, capsize=4, label=label)
    ax.bar(at + 0.27, [truth.hectares()[n] for n in names], 0.25, color="grey", label="Reference")
    ax.set(xticks=at, xticklabels=names, ylabel="Hectares")
    drawn.legend(loc="outside lower center", ncols=3, frameon=False)
    save(drawn, name)


def screenshot(name: str, folder: Path) -> None:
    with sync_playwright() as programs:
        browser = programs.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_context(viewport={"width": 1100, "height": 800}, offline=True).new_page()
        page.goto((folder.resolve() / "report.html").as_uri())
        box = page.locator("#map").bounding_box()
        top = {"x": 0, "y": 0, "width": 1100, "height": box["y"] + box["height"] + 50}
        page.screenshot(path=DOCS / f"figures/{name}.jpg", full_page=True, clip=top, quality=80)


def pair(fire: Path) -> dict[str, Path]:
    return {date: next(fire.glob(f"{date}.t[io]*")) for date in ("pre", "post")}


def trained(fire: Path) -> dict[str, Path]:
    files = {"plots": fire / "plots.csv", "endmembers": fire / "endmembers.geojson"}
    return {"post": pair(fire)["post"], **files}


def share(raster: burnframe.Raster, band: str | int = 0) -> dict:
    return {"value": raster, "bands": band, "vmin": 0, "vmax": 1}


def dots(plots: burnframe.Features) -> dict:
    return {
        "value": burnframe.Features(plots.geometry, plots.crs, {}, "plots"),
        "color": "black",
        "s": 9,
    }


@figure
def auto():
    run = burnframe.run("auto", **pair(WRAGG), title="Wragg fire, California, 2015")
    screenshot("report", run.folder)
    shown = {"After": run.inputs["post"], "Chance of a burn": run["probability"]}
    panels("auto", {**shown, "Severity": run["severity"]})


@figure
def fire():
    run = served(WRAGG, Path(), "pc-landsat")
    panels("fire", {"Before": run["pre"], "After": run["post"], "Severity": run["severity"]})


@figure
def dnbr():
    run = burnframe.run("dnbr", **pair(CLAYTON), perimeter=CLAYTON / "perimeter.geojson")
    panels("dnbr", {"After": run.inputs["post"], "dNBR": run["dnbr"], "Severity": run["severity"]})


@figure
def mesma_lst():
    run = burnframe.run("mesma-lst", **trained(CHROME))
    shown = {"Char": share(run["fractions"], "char"), "Temperature": run["lst"]}
    panels("mesma-lst", {**shown, "Burned": run["severity"]})


@figure
def mesma_tree():
    run = burnframe.run("mesma-tree", **trained(WRAGG))
    shown = {"After": run.inputs["post"], "Char": share(run["fractions"], "char")}
    panels("mesma-tree", {**shown, "Severity": run["severity"]})


@figure
def bai():
    run = burnframe.run("bai", **pair(CLAYTON))
    panels("bai", {"After": run.inputs["post"], "Change": run["bai"], "Burned": run["burned"]})


@figure
def msma():
    run = burnframe.run("msma", **pair(CHROME / "coarse"), burned_point=(-122.5583, 39.6158))
    outline = burnframe.read(CHROME / "perimeter.shp")
    shown = {"Burned share": "burned_fraction", "Uncertainty": "uncertainty"}
    panels("msma", {title: (share(run[name]), outline) for title, name in shown.items()})


@figure
def cover():
    dates = {"Before": "pre", "Seven weeks after": "early", "A year on": "post"}
    runs = {
        t: burnframe.run("cover", post=DATA / f"fires/jesusita/{d}.tif", out=d)
        for t, d in dates.items()
    }
    panels("cover", {title: share(run["cover"]) for title, run in runs.items()})


@figure
def classify():
    run = burnframe.run("classify", image=WRAGG / "post.tif", training=trained(WRAGG)["endmembers"])
    training = {"value": run.inputs["training"], "color": "yellow"}
    panels("classify", {"Training": (run.inputs["image"], training), "Classes": run["classes"]})


@figure
def unmix():
    image = burnframe.read(WRAGG / "post.tif")
    spectra = burnframe.Selector.named("image-spectra")(image, trained(WRAGG)["endmembers"])
    run = burnframe.run("unmix", image=image, library=burnframe.Selector.named("ies")(spectra))
    titles = {"Char": "char", "Green vegetation": "gv", "Dry plants and soil": "npvs"}
    panels("unmix", {title: share(run["fractions"], band) for title, band in titles.items()})


@figure
def recovery():
    run = burnframe.run("recovery", series=DATA / "series/calamity/ndvi.tif")
    shown = {"Year": run["burn_date"], "Years to recovery": run["recovery"].select("y2r")}
    panels("recovery", {**shown, "State": run["status"]})


@figure
def composite():
    image, views = burnframe.run("practice")["post"].reflective(), {}
    rows, cols = np.indices(image.grid.shape)
    for day, (row, col) in {3: (60, 70), 11: (170, 110), 19: (110, 200)}.items():
        pixels = np.where(np.hypot(rows - row, cols - col) < 60, np.nan, image.read())
        scene = replace(image.scene, time=datetime(2020, 9, day, tzinfo=UTC))
        views[f"{day} September"] = image.from_array(pixels, image.bands, image.grid, scene)
    run = burnframe.run("composite", series=list(views.values()))
    panels("composite", {**views, "Composite": run["image"]})


@figure
def calibrate():
    run = burnframe.run("calibrate", image=CHROME / "post.toml")
    panels("calibrate", {"Reflectance": run["reflectance"], "Temperature": run["lst"]})


@figure
def sample_and_assess():
    severity = burnframe.run("auto", **pair(WRAGG))["severity"]
    plots = burnframe.run("sample", map=severity, count=160)["plots"]
    panels("sample", {"Severity": severity, "Plots": (severity, dots(plots))})
    codes = burnframe.read(WRAGG / "mtbs-classes.tif", "map").read()
    truth = burnframe.ClassMap.from_array(np.where(codes > 4, 0, codes), MTBS, severity.grid)
    _, rows, cols = plots.pixels(severity.grid)
    visited = plots.with_column("class", [MTBS[code] for code in truth.read()[rows, cols]])
    areas("assess", burnframe.run("assess", map=severity, reference=visited).metrics, truth)


@figure
def map_a_fire():
    print(follow(DOCS / "tutorials/map-a-fire.md", Path()))
    images = (burnframe.read(f"practice/{date}.tif") for date in ("pre", "post"))
    panels("tutorial-images", dict(zip(("Before", "After"), images, strict=True)))
    screenshot("tutorial-report", Path("my-fire"))


@figure
def field_plots():
    print(follow(DOCS / "tutorials/field-plots.md", Path()))
    severity, plots = map(burnframe.read, ("my-fire/severity.tif", "field/plots.gpkg"))
    panels("tutorial-sample", {"Severity": severity, "Plots": (severity, dots(plots))})
    checked = burnframe.run("assess", map=severity, reference="visited.csv")
    areas("tutorial-areas", checked.metrics, burnframe.read("practice/truth.tif"))


@figure
def write_a_plugin():
    print(follow(DOCS / "tutorials/write-a-plugin.md", Path(), apart(Path("site").resolve())))
    files = {"Index": "mine/bai.tif", "Burned": "mine/burned.tif", "Truth": "practice/truth.tif"}
    panels("tutorial-plugin", {title: burnframe.read(file) for title, file in files.items()})


if __name__ == "__main__":
    warnings.simplefilter("ignore", burnframe.BurnframeWarning)
    (DOCS / "figures").mkdir(exist_ok=True)
    for chosen in sys.argv[1:] or FIGURES:
        with TemporaryDirectory() as scratch, chdir(scratch):
            FIGURES[chosen]()
