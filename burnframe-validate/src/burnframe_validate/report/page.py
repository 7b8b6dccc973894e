"""What goes where on the page. It knows the conventional names of values, and no recipe."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from burnframe import (
    Chart,
    ClassMap,
    Exhibit,
    Features,
    Findings,
    Library,
    Picture,
    Raster,
    Run,
    Strip,
    Table,
    Text,
    listing,
)
from burnframe_validate.formatting import counted
from burnframe_validate.report.charts import Drawing, draw_chart, spectra_chart
from burnframe_validate.report.explorer import LAYERS, Explorer, explorer_of, leaflet
from burnframe_validate.report.frame import Frame, around_fire
from burnframe_validate.report.maps import (
    LARGE,
    MOST_PANELS,
    Map,
    draw_bands,
    draw_picture,
    draw_scenes,
    for_the_eye,
)
from burnframe_validate.report.methods import methods_of
from burnframe_validate.report.strips import Thumbnails, draw_strip
from burnframe_validate.report.tables import Sheet, draw_table, provenance
from burnframe_validate.report.words import explained, folders_of, plain_sentence, without_folders

SCENES = {"pre": "Before", "post": "After", "image": "Image"}
OVERLAYS = ("perimeter", "plots")


@dataclass(frozen=True)
class Lines:
    """Text to show as it is."""

    kind: ClassVar[str] = "lines"

    title: str
    text: str
    caption: str = ""


Shown = Map | Drawing | Sheet | Lines | Thumbnails


class Section(NamedTuple):
    """An output, and what there is to see of it."""

    title: str
    about: str
    shown: Sequence[Shown]


def write_report(run: Run) -> None:
    """Write `report.html` into a run's folder."""
    outputs = {name: run.previews.get(name) or run[name] for name in run}
    values = {**outputs, **{name: v for name, v in run.inputs.items() if v is not None}}
    leading = sorted(run.findings.values(), key=lambda said: not said.leads)
    key = [exhibit for said in leading for exhibit in said.key_exhibits]
    picture = _main_picture(key, outputs, run.inputs)
    images = {t: values[n] for n, t in SCENES.items() if isinstance(values.get(n), Raster)}
    explorer = None if picture is None else _explorer(run, picture, values, images)
    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    record = run.record
    templates.filters["plain"] = partial(_plain, folders_of(record), without_folders)
    templates.filters["said"] = partial(_plain, folders_of(record), plain_sentence)
    page = templates.get_template("report.html").render(
        record=record,
        title=record.get("title") or record["recipe"]["description"] or record["recipe"]["name"],
        headlines=run.headlines,
        terms=explained([*run.headlines, *record["warnings"]]),
        explorer=explorer,
        leaflet=leaflet() if explorer else None,
        key=[_draw(exhibit) for exhibit in key if exhibit is not picture],
        details=[_draw(exhibit) for said in run.findings.values() for exhibit in said.exhibits],
        outputs=[
            _output(run.files[name].name, value, picture, name in run.previews and run[name].grid)
            for name, value in outputs.items()
        ],
        provenance=[s for s in (_numbers(run.findings), *provenance(record)) if s.rows],
        methods=methods_of(record, images),
    )
    # A file name that is not valid Unicode must not cost the user the run.
    (run.folder / "report.html").write_text(page, encoding="utf-8", errors="replace")


def _plain(folders: Sequence[str], rewrite: Callable[[str], str], text: object) -> str:
    written = str(text)
    for folder in folders:
        written = written.replace(folder, "")
    return rewrite(written)


def _explorer(
    run: Run, picture: Picture, values: Mapping[str, Any], images: Mapping[str, Raster]
) -> Explorer:
    """Frame the fire, and draw it from the files where their copies in memory are thinned."""
    image = picture.image
    name = next((name for name, preview in run.previews.items() if preview is image), None)
    grid = around_fire(image, run[name].grid if name else None)
    frame = Frame.around(grid, LARGE)
    if finer := frame.grid.pixel_size < 0.75 * image.grid.pixel_size if grid.crs else False:
        picture = replace(picture, image=run[name] if name else image)
    wanted = {*(name for name, _ in LAYERS), *SCENES} & run.previews.keys()
    values = {**values, **{name: run[name] for name in wanted if finer}}
    overlays = {
        n: values[n] for n in OVERLAYS if isinstance(values.get(n), Features) and len(values[n])
    }
    if picture.overlay is not None:
        overlays = {n: f for n, f in overlays.items() if not _alike(f, picture.overlay)}
    # A raw swath beside a map of the fire would show another place at another scale.
    images = {
        t: values[n]
        for n, t in SCENES.items()
        if t in images and (images[t].grid.crs or not grid.crs)
    }
    reasons = (image.codes if isinstance(image, ClassMap) else image).missing()
    main = draw_picture(picture, frame).under(overlays)
    return explorer_of(main, picture, reasons, values, draw_scenes(images, grid, LARGE))


def _main_picture(
    key: Sequence[object], outputs: Mapping[str, Any], inputs: Mapping[str, Any]
) -> Picture | None:
    for exhibit in reversed(key):
        if isinstance(exhibit, Picture):
            return exhibit
    for values in (outputs, inputs):
        maps = [name for name, value in values.items() if isinstance(value, ClassMap)]
        if maps:
            name = "severity" if "severity" in maps else maps[0]
            return Picture(name.replace("_", " "), values[name])
        for name, value in values.items():
            if isinstance(value, Raster):
                return Picture(name, for_the_eye(value))
    return None


def _alike(one: Features, other: Features) -> bool:
    """Say whether two sets of features have the same shapes, so that they are drawn once."""
    return list(one.geometry) == list(other.geometry)


def _draw(exhibit: Exhibit) -> Shown:
    if isinstance(exhibit, Text):
        return Lines(exhibit.title, exhibit.text, exhibit.caption)
    if isinstance(exhibit, Table):
        return draw_table(exhibit)
    if not isinstance(exhibit, Chart | Picture | Strip):
        return Lines(exhibit.title, f"A {type(exhibit).__name__} cannot be drawn.", exhibit.caption)
    try:
        if isinstance(exhibit, Strip):
            return draw_strip(exhibit)
        return draw_chart(exhibit) if isinstance(exhibit, Chart) else draw_picture(exhibit)
    except (ValueError, TypeError) as error:
        # One step's faulty figure must not cost the user the maps.
        return Lines(exhibit.title, f"This figure could not be drawn: {error}")


def _numbers(findings: Mapping[str, Findings]) -> Sheet:
    """Tabulate the metrics of the steps that have nothing else to show."""
    rows = [
        (name, said.metrics)
        for name, said in findings.items()
        if said.metrics and not (said.exhibits or said.key_exhibits)
    ]
    return draw_table(Table("Other measurements", ["Step", "As in metrics.json"], rows))


def _output(file: str, value: Any, main: Picture | None, grid: object) -> Section:
    if isinstance(value, ClassMap):
        if main is not None and value is main.image:
            return Section(file, f"The map at the top: {grid}.", [])
        return Section(file, f"{grid}.", [draw_picture(Picture("", value))])
    if isinstance(value, Raster):
        shown = for_the_eye(value)
        if len(shown.bands) == 3 and len(value.bands) <= MOST_PANELS:
            return Section(
                file, f"{grid}, with {listing(value.names)}.", [draw_picture(Picture("", shown))]
            )
        panels = draw_bands(value)
        some = len(panels) < len(value.bands)
        choice = f" {len(panels)} of its {len(value.bands)} bands are shown." if some else ""
        return Section(file, f"{grid}.{choice}", panels)
    if isinstance(value, Library):
        return Section(file, "", [_draw(spectra_chart("", value))])
    if isinstance(value, Features):
        columns = f", with {listing(list(value.attributes))}" if value.attributes else ""
        return Section(file, f"{counted(len(value), 'features')}{columns}.", [])
    about = (
        f"{value.title}: {counted(len(value.rows), 'rows')}." if isinstance(value, Table) else ""
    )
    return Section(file, about, [])
