"""The time stack: opening one, and running steps and recipes on each of its dates."""

import json
from datetime import datetime

import numpy as np
import pytest
import xarray as xr
from affine import Affine

import burnframe
from burnframe import BurnframeError, Findings, Grid, Index, Raster, Scene, TimeStack
from burnframe.recipes.arguments import Arguments
from burnframe.recipes.plan import make_plan
from burnframe.runs.batch import batch
from burnframe.values.dates import date_in

GRID = Grid((4, 6), "EPSG:32610", Affine(30, 0, 580_000, 0, -30, 4_260_000))
# Simulated: NBR is 0.5 in 2014, -0.5 in 2015 and 0 in 2016.
YEARS = {2015: (0.1, 0.3), 2014: (0.3, 0.1), 2016: (0.2, 0.2)}


def image(year, dated=True, grid=GRID):
    pixels = np.reshape(YEARS[year], (2, 1, 1)) * np.ones(grid.shape)
    bands = [burnframe.Band(name, quantity="reflectance") for name in ("nir", "swir2")]
    scene = Scene(time=datetime(year, 8, 12) if dated else None)
    return Raster.from_array(pixels, bands, grid, scene)


def first_pixel(stack):
    return stack.read()[:, 0, 0, 0].tolist()


@pytest.fixture
def folder(tmp_path):
    for year in YEARS:
        burnframe.write(tmp_path / "series" / f"{9999 - year}.tif", image(year))
    return tmp_path / "series"


def recipe(tmp_path, inputs, steps, outputs=""):
    path = tmp_path / "mine.toml"
    path.write_text(f"[inputs]\n{inputs}\n{steps}\n[outputs]\n{outputs}")
    return path


@pytest.mark.parametrize(
    ("name", "day"),
    [
        ("LC08_L2SP_044033_20150812_20200908_02_T1", "2015-08-12"),
        ("nbr_2015-08-12.tif", "2015-08-12"),
        ("MOD13Q1.A2011209.h25v03", "2011-07-28"),
        ("HLS.S30.T10SEH.2020227T184919", "2020-08-14"),
        ("ndvi_2015_08", "2015-08-01"),
        ("NBR2007.tif", "2007-07-01"),
        ("from 2004 to 2009", None),
        ("tile_4471", None),
    ],
)
def test_the_date_in_a_name(name, day):
    assert date_in(name) == (day and datetime.fromisoformat(day))


def test_a_folder_a_pattern_and_a_list_give_the_dates_in_order(folder):
    for given in (folder, f"{folder}/*.tif", sorted(folder.glob("*.tif"))):
        stack = burnframe.read(given, "series")
        assert stack.labels == ("2014-08-12", "2015-08-12", "2016-08-12")
        assert first_pixel(stack) == pytest.approx([0.3, 0.1, 0.2])


def test_a_date_from_a_name_is_an_assumption(tmp_path):
    for year in YEARS:
        burnframe.write(tmp_path / f"{year}.tif", image(year, dated=False))
    with Findings.collect() as said:
        assert burnframe.read(tmp_path, "series").labels == ("2014", "2015", "2016")
    assert any("from the name" in sentence for sentence in said.assumptions)


def test_a_repeated_date_names_both_files(folder):
    burnframe.write(folder / "again.tif", image(2015))
    with pytest.raises(BurnframeError, match=r"repeats the date 2015-08-12.*again\.tif"):
        burnframe.read(folder, "series")


def test_tiles_of_one_day_are_joined(tmp_path):
    east = Grid(GRID.shape, GRID.crs, Affine(30, 0, 580_180, 0, -30, 4_260_000))
    for year in (2014, 2015):
        for side, grid in (("west", GRID), ("east", east)):
            burnframe.write(tmp_path / f"{side}{year}.tif", image(year, grid=grid))
    assert burnframe.read(tmp_path, "series").read().shape == (2, 2, 4, 12)


def test_a_written_stack_opens_as_it_was(tmp_path):
    stack = TimeStack.of(map(image, YEARS))
    again = burnframe.read(burnframe.write(tmp_path / "stack.tif", stack), "series")
    assert (again.labels, again.names) == (stack.labels, ("nir", "swir2"))
    np.testing.assert_array_equal(again.read(), stack.read())


def test_a_plugin_written_for_one_image_runs_on_each_date():
    class Gap(Index):
        def compute(self, nir, swir2):
            return nir - swir2

    assert first_pixel(Gap()(TimeStack.of(map(image, YEARS)))) == pytest.approx([0.2, -0.2, 0])


def test_a_fault_on_one_date_names_the_date():
    class Fussy(burnframe.Transform):
        def __call__(self, image: Raster) -> Raster:
            if image.scene.time.year == 2015:
                raise BurnframeError("it is too dark")
            return image

    with pytest.raises(BurnframeError, match="on 2015-08-12: it is too dark"):
        Fussy()(TimeStack.of(map(image, YEARS)))


def test_a_recipe_takes_a_series_and_writes_one(folder, tmp_path):
    steps = '[steps.nbr]\nuse = "nbr"\nimage = "$series"'
    path = recipe(tmp_path, 'series = { type = "series" }', steps, 'nbr = "$nbr"')
    done = burnframe.run(path, series=folder, out=tmp_path / "run")
    assert first_pixel(done["nbr"]) == pytest.approx([0.5, -0.5, 0], abs=1e-6)


def test_any_image_input_can_be_a_series(folder, tmp_path):
    steps = '[steps.nbr]\nuse = "nbr"\nimage = "$post"'
    path = recipe(tmp_path, 'post = { type = "raster" }', steps, 'nbr = "$nbr"')
    window = (580_000, 4_259_940, 580_090, 4_260_000)
    done = burnframe.run(
        path, post=folder, out=tmp_path / "run", aoi=window, **{"post.use": "series"}
    )
    assert done["nbr"].read().shape == (3, 1, 2, 3)


def test_an_xarray_with_a_time_axis_is_a_series(tmp_path):
    stack = TimeStack.of(map(image, YEARS))
    cube = xr.concat([one.to_xarray() for one in stack], "time").assign_coords(time=[*stack.dates])
    steps = '[steps.nbr]\nuse = "nbr"\nimage = "$series"'
    path = recipe(tmp_path, 'series = { type = "series" }', steps, 'nbr = "$nbr"')
    done = burnframe.run(path, series=cube, out=tmp_path / "run")
    assert first_pixel(done["nbr"]) == pytest.approx([0.5, -0.5, 0], abs=1e-6)


class Shelf(burnframe.Catalogue):
    address: str = ""

    def search(self, place, start, end):
        return []


class Echo(burnframe.Transform):
    start: burnframe.Date

    def __call__(self, place: burnframe.Features, catalogue: burnframe.Catalogue) -> None:
        self.findings.record(bounds=place.geometry[0].bounds, year=self.start.year)


@pytest.fixture
def searching(tmp_path):
    inputs = 'place = { type = "place" }\nstart = { type = "date" }\n'
    inputs += 'catalogue = { type = "catalogue", optional = true }'
    steps = '[steps.echo]\nuse = "nbr"\nplace = "$place"\ncatalogue = "$catalogue"'
    steps += '\nstart = "$start"'
    return recipe(tmp_path, inputs, steps)


def test_a_place_a_date_and_a_catalogue_are_recorded_without_secrets(searching, tmp_path):
    shelf = Shelf(address="https://me:word@archive.invalid/stac?key=word")
    done = burnframe.run(
        searching,
        place="-122.07,38.48",
        start="22 July 2015",
        catalogue=shelf,
        echo=Echo,
        out=tmp_path / "run",
    )
    assert done.metrics["echo"] == {"bounds": (-122.07, 38.48, -122.07, 38.48), "year": 2015}
    inputs = json.loads((done.folder / "run.json").read_text())["inputs"]
    assert inputs["place"]["value"] == [-122.07, 38.48]
    assert inputs["start"]["value"] == "2015-07-22"
    assert inputs["catalogue"]["value"]["address"] == "https://archive.invalid/stac"


@pytest.mark.parametrize(
    ("place", "fault"),
    [
        ("38.48,-122.07", "look swapped"),
        ("Lake Berryessa", "is not a place"),
        ("1,2,3", "is not a place"),
        ("580000,4260000", "not in degrees"),
        ("10,5,9,6", "not an area"),
        ("absent.gpkg", "no file or folder"),
    ],
)
def test_a_place_that_is_none_is_explained(searching, place, fault):
    with pytest.raises(BurnframeError, match=fault):
        make_plan(searching, Arguments.of({"place": place, "start": "2015-07-22", "echo": Echo}))


def test_a_batch_takes_places_from_columns_of_degrees(searching, tmp_path):
    table = tmp_path / "fires.csv"
    table.write_text("name;lon;lat;start\nwragg;-122,07;38,48;22/07/2015\n")
    shared = {"catalogue": Shelf(), "echo": Echo}
    assert [o.status for o in batch(str(searching), table, tmp_path / "out", shared)] == ["done"]
    record = json.loads((tmp_path / "out" / "wragg" / "run.json").read_text())
    assert record["inputs"]["place"]["value"] == [-122.07, 38.48]
