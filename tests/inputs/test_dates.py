from datetime import UTC, date, datetime

import numpy as np
import openpyxl
import pytest
import rasterio

from burnframe import BurnframeError, Component, Date, Findings, parse_date, read, write
from burnframe.runs.batch import batch

DAY = datetime(2015, 8, 12)
RECIPE = """
inputs.image = {type = "raster"}
steps.index = {use = "ndvi", image = "$image"}
outputs.ndvi = "$index"
"""


@pytest.fixture
def image(tmp_path, raster):
    return write(tmp_path / "image.tif", raster(red=[[0.1]], nir=[[0.3]]))


@pytest.mark.parametrize(
    "written",
    [
        *(20150812, 20150812.0, "20150812", "2015-08-12", "2015/8/12", "2015.08.12", "2015_08_12"),
        *(42228, "42228", 42228.0, "2015-08-12 00:00:00", "2015:08:12 00:00:00", "2015–08–12"),
        *("12 Aug 2015", "12-Aug-15", "12AUG2015", "August 12th, 2015", "Wed, 12 Aug 2015"),
        *("2015-Aug-12", "12 de agosto de 2015", "12 août 2015", "12. August 2015", "Aug. 12 2015"),
        *(2015224, "2015-224", "A2015224", "2015 DOY 224", "2015-W33-3"),
        *(date(2015, 8, 12), np.datetime64("2015-08-12")),
    ],
)
def test_a_day_in_any_usual_spelling(written):
    assert parse_date(written) == DAY


@pytest.mark.parametrize(
    "written",
    [
        *(42228.75, "42228,75", "20150812T180000", 201508121800, "20150812_1800", "2015-224T18:00"),
        *("12 Aug 2015 6:00 PM", "2015-08-12T18:00Z", "2015/08/12 11:00 -07:00"),
        *("2015-08-12 18:00:00 UTC", 1439402400, 1439402400000),
    ],
)
def test_the_time_of_day_is_kept(written):
    moment = parse_date(written)
    assert moment.replace(tzinfo=moment.tzinfo or UTC) == datetime(2015, 8, 12, 18, tzinfo=UTC)


@pytest.mark.parametrize("written", ["25/08/2015", "8/25/2015", "25.8.2015", "8/25/15"])
def test_a_day_above_twelve_settles_the_order(written):
    assert parse_date(written) == datetime(2015, 8, 25)


@pytest.mark.parametrize(
    "written",
    [
        *(2015, 201508, 150812, 15224, 2015.224, 20151308, 201508121, 2015366, True, "Aug 2015"),
        *("2015-02-30", "12 Jui 2015", "2015-08-12 25:00", "2015-08-12 11:00 PDT", "", "2015-08"),
    ],
)
def test_what_is_no_day_is_refused(written):
    with pytest.raises(BurnframeError, match="such as 2015-08-12"):
        parse_date(written)


def test_an_ambiguous_option_is_named_with_both_readings(image):
    with pytest.raises(BurnframeError, match=r"date.*ambiguous.*2015-08-12 or 2015-12-08"):
        read(image, date="12/08/2015")


def test_options_scene_files_tags_and_plugins_share_the_parser(image, tmp_path):
    class Mine(Component):
        start: Date

    assert Mine(start="12 Aug 2015").start == read(image, date=20150812).scene.time == DAY
    (tmp_path / "scene.toml").write_text('date = 20150812\n[bands]\nred = "image.tif"')
    assert read(tmp_path / "scene.toml").scene.time == DAY
    with rasterio.open(image, "r+", IGNORE_COG_LAYOUT_BREAK="YES") as file:
        file.update_tags(DATE="12-Aug-2015")
    assert read(image).scene.time == DAY


def test_the_option_replaces_an_ambiguous_tag(image):
    with rasterio.open(image, "r+", IGNORE_COG_LAYOUT_BREAK="YES") as file:
        file.update_tags(DATE="12/08/2015")
    with pytest.raises(BurnframeError, match="DATE is ambiguous"):
        read(image)
    assert read(image, date=42228).scene.time == DAY


def test_a_batch_takes_date_cells_and_learns_the_order_from_other_rows(image, tmp_path):
    (tmp_path / "recipe.toml").write_text(RECIPE)
    book = openpyxl.Workbook()
    book.active.append(["name", "image", "image.date"])
    for name, cell in zip("abcd", (DAY, 42228, "12/08/2015", "25/08/2015"), strict=True):
        book.active.append([name, image.name, cell])
    book.save(tmp_path / "fires.xlsx")
    with Findings.collect() as said:
        rows = list(batch(str(tmp_path / "recipe.toml"), tmp_path / "fires.xlsx", tmp_path, {}))
    assert [row.error for row in rows] == [""] * 4
    times = [read(tmp_path / name / "ndvi.tif").scene.time for name in "abcd"]
    assert times == [DAY, DAY, DAY, datetime(2015, 8, 25)]
    assert said.assumptions == ["Read the dates of fires.xlsx with the day first."]
