import numpy as np
import openpyxl
import pytest
import shapely
from pyproj import CRS, Geod

from burnframe import BurnframeError, Findings, field_cbi, field_classes, pixels_under, read

CLEAN = "plot,lon,lat,class\nPeña,-122.5,40.25,low\nB,-122.75,40.5,high\n"
ROWS = [["Peña", -122.5, 40.25, "low"], ["B", -122.75, 40.5, "high"]]
HEADING = ["plot", "lon", "lat", "class"]


@pytest.fixture(autouse=True)
def said():
    with Findings.collect() as findings:
        yield findings


@pytest.fixture
def table(tmp_path):
    def load(text, **options):
        (tmp_path / "plots.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        return read(tmp_path / "plots.csv", "features", **options)

    return load


@pytest.fixture
def workbook(tmp_path):
    def load(sheets, merged=(), **options):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            page = book.create_sheet(title)
            for row in rows:
                page.append(row)
        for cells in merged:
            page.merge_cells(cells)
        book.save(tmp_path / "plots.xlsx")
        return read(tmp_path / "plots.xlsx", "features", **options)

    return load


def rows_of(plots):
    places = shapely.get_coordinates(plots.geometry).tolist()
    return [[n, *xy, c] for n, xy, c in zip(plots.names, places, plots.labels(), strict=True)]


def of_classes(*classes):
    return "lon,lat,class\n" + "".join(f"1,2,{name}\n" for name in classes)


@pytest.mark.parametrize(
    "text",
    [
        *(CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(CLEAN.replace(",", mark) for mark in ("\t", ";", "|", " , ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n,,,\n")),
        CLEAN.replace(",", ";").replace(".", ","),
        "Survey of 2018\nCrew,North,Date,June\n\n" + CLEAN,
        CLEAN.replace("class\n", "class\n,(°),(°),\n"),
        CLEAN.replace("class\n", "class\n,-,-,\n"),
        CLEAN.replace("lon,lat,class", "Longitude (°), LATITUDE [deg] , Class "),
        CLEAN.replace("lon,lat", "Lon_DD,Lat_DD"),
        CLEAN.replace("low", " LOW severity "),
    ],
)
def test_a_csv_reads_the_same_however_it_is_saved(table, text):
    assert rows_of(table(text)) == ROWS


def test_a_guessed_code_page_is_reported_and_an_option_settles_it(table, said):
    text = CLEAN.replace("Peña", "Тари").encode("cp1251")
    table(text)
    assert "not valid UTF-8" in said.assumptions[0]
    assert table(text, encoding="cp1251").names[0] == "Тари"


def test_the_sheet_with_coordinates_is_found_below_its_merged_titles(workbook):
    notes = [["Crew", "Date"], ["North", "June"]]
    top = [["Survey"], [], ["plot", "Position", None, "class"], [None, "lon", "lat"]]
    merged = ["A1:D1", "A3:A4", "B3:C3", "D3:D4"]
    assert rows_of(workbook({"Notes": notes, "Plots": top + ROWS}, merged)) == ROWS


def test_a_class_merged_over_rows_holds_for_each(workbook):
    plots = workbook({"Plots": [HEADING, *ROWS, ["C", -122, 41]]}, ["D3:D4"])
    assert plots.labels().tolist() == ["low", "high", "high"]


def test_a_second_sheet_of_plots_is_named_and_can_be_chosen(workbook, said):
    sheets = {"North": [HEADING, ROWS[0]], "South": [HEADING, ROWS[1]]}
    assert rows_of(workbook(sheets)) == ROWS[:1]
    assert "and not South" in said.assumptions[0]
    assert rows_of(workbook(sheets, sheet="south")) == ROWS[1:]


def test_a_formula_with_no_stored_result_is_named_and_missing(workbook, said):
    plots = workbook({"Plots": [["lon", "lat", "cbi"], [1, 2, "=1+1"], [1, 2, 0.5]]})
    np.testing.assert_equal(field_cbi(plots), [np.nan, 0.5])
    assert "empty: C2." in said.warnings[0]


def test_the_carlton_workbook_gives_its_known_classes(data):
    with pytest.raises(BurnframeError, match="no CRS"):
        read(data / "plots/carlton.xlsx", "features")
    classes = field_classes(read(data / "plots/carlton.xlsx", "features", crs=5070))
    counts = [(classes == name).sum() for name in ("unburned", "low", "moderate", "high")]
    assert counts == [110, 105, 54, 59]


def test_the_glacier_sheet_takes_its_crs_from_each_row(data, said):
    crs = "{gpsdatum} / UTM zone {utm_zone}N"
    plots = read(data / "plots/glacier.csv", "features", crs=crs, columns={"cbi": "cbi_totl"})
    assert len(plots) == 494  # of 497: two have a note in the cell of the datum, one no place
    assert "nad 27, 17" in said.warnings[0]
    assert field_cbi(plots)[:3].tolist() == [1.14, 1.5, 0]
    assert shapely.within(plots.geometry, shapely.box(-115, 48, -113, 49.1)).all()


def test_a_rows_datum_moves_it(table):
    text = "x,y,datum\n265759,5399082,NAD27\n265759,5399082,NAD83\n"
    old, new = shapely.get_coordinates(table(text, crs="{datum} / UTM zone 12N").geometry)
    # In the north-western states, the UTM grids of the two datums are some 220 m apart.
    assert Geod(ellps="GRS80").inv(*old, *new)[2] == pytest.approx(220, abs=20)


def test_the_chile_sheet_asks_which_columns_are_its_coordinates(data):
    path = data / "plots/chile.csv"
    with pytest.raises(BurnframeError, match=r"-71\.935\.852.*options x, y and crs"):
        read(path, "features")
    with pytest.raises(BurnframeError, match="'x' and 'y' or 'mapx' and 'mapy'"):
        read(path, "features", crs=32719)
    plots = read(path, "features", x="MapX", y="MapY", crs=32719, columns={"cbi": "CBI Parcela"})
    first = shapely.get_coordinates(plots.to_crs(CRS(4326)).geometry)[0]
    assert first == pytest.approx([-71.935852, -34.945356], abs=1e-4)
    assert field_classes(plots)[:2].tolist() == ["low", "moderate"]


def test_a_column_is_renamed_from_the_command_line(cli, tmp_path):
    (tmp_path / "p.csv").write_text(CLEAN.replace("class", "Severidad"), "utf-8")
    assert "high" in cli("inspect", tmp_path / "p.csv", "columns.class=Severidad").stdout
    assert "'severidad'?" in cli("inspect", tmp_path / "p.csv", "columns.class=Severidd").stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lon,lat\n40.2,-122.5\n", "swapped"),
        ("lon,lat\n500015,4399985\n", "projected coordinates but no CRS"),
        ("easting,northing\n500015,4399985\n", "no CRS"),
    ],
)
def test_coordinates_that_cannot_be_degrees_are_explained(table, text, message):
    with pytest.raises(BurnframeError, match=message):
        table(text)


def test_swapped_coordinates_that_could_be_right_are_told_by_the_image(table, raster):
    with pytest.raises(BurnframeError, match="swapped"):
        pixels_under(raster(red=[[0.1]]), table("x,y\n4399985,500015\n", crs=32610))


def test_plots_outside_or_on_missing_data_are_named_and_left_out(table, raster, said):
    text = "plot,x,y\nin,500015,4399985\nhole,500045,4399985\nfar,600000,4399985\nlost,,\n"
    values, _ = pixels_under(raster(red=[[0.25, np.nan]]), table(text, crs=32610))
    assert values.tolist() == [[0.25]]
    assert [warning.split(": ")[1] for warning in said.warnings] == ["lost.", "far.", "hole."]


@pytest.mark.parametrize(
    "pair",
    ["siol soil", "soill soil", "chr char", "gras grass", "watet water", "ahs ash", "gv_a gv-a"],
)
def test_a_rare_class_one_slip_from_a_commoner_is_named(table, pair):
    rare, common = pair.split()
    with pytest.raises(BurnframeError, match=rf"'{rare}' at no\. 3\. Did you mean '{common}'"):
        table(of_classes(common, common, rare))


@pytest.mark.parametrize(
    "pair",
    ["soil-a soil-b", "npv npvs", "veg vegs", "pv npv", "ash1 ash2", "pine vine", "shade shale"],
)
@pytest.mark.parametrize("order", [1, -1])
def test_classes_that_are_only_alike_are_kept(table, pair, order):
    rare, common = pair.split()[::order]
    assert set(table(of_classes(rare, *[common] * 9)).labels()) == {rare, common}


def test_burn_classes_get_their_usual_names_but_kinds_of_cover_keep_theirs(table):
    plots = table(of_classes("Not burnt", "Medium", "water"))
    assert plots.labels().tolist() == ["unburned", "moderate", "water"]
    assert table(of_classes("burnt", "soil")).labels().tolist() == ["burnt", "soil"]
