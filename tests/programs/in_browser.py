"""The report in headless Chromium, on a simulated fire. `nox -s browser` runs this file."""

import io
import re
import shutil

import numpy as np
import pytest
import shapely
from PIL import Image
from playwright.sync_api import expect, sync_playwright

import burnframe
from loopback import simulated_fire

TEXT = '</script><img src=x onerror="document.title=1"> & <b>Río</b>'
PRE, POST = simulated_fire(128)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("my fires")
    lake = np.zeros(POST.grid.shape, bool)
    lake[10:22, 10:22] = True
    water = np.float32([0.05, 0.05, 0.03, 0.01, 0.005, 0.003])[:, None, None]
    post = POST.map(lambda block: np.where(lake, water, block))
    files = {name: burnframe.write(folder / name, i) for name, i in (("pre", PRE), ("post", post))}
    zones = burnframe.footprint(POST.grid).with_column("name", [TEXT])
    assert shapely.area(zones.geometry).all()
    run = burnframe.run("auto", **files, zones=zones, title=TEXT, out=folder / "run", cache=False)
    return run.folder / "report.html"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as driver:
        program = shutil.which("chromium") or shutil.which("chromium-browser")
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser, report):
    """Open the report offline. It must ask for nothing, and raise no error."""
    asked, errors = [], []

    def opened(width=1280, **options):
        size = {"width": width, "height": 1000}
        page = browser.new_context(viewport=size, offline=True, **options).new_page()
        page.on("request", lambda request: asked.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda said: said.type == "error" and errors.append(said.text))
        page.goto(report.as_uri())
        return page

    yield opened
    assert {url for url in asked if not url.startswith("data:")} == {report.as_uri()}
    assert not errors


def middle(page):
    page.locator("#map").scroll_into_view_if_needed()
    box = page.locator("#map").bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def colour_in_the_middle(page):
    image = Image.open(io.BytesIO(page.locator("#map").screenshot())).convert("RGB")
    return image.getpixel((image.width // 2, image.height // 2))


def degrees(page):
    lat, lon = re.findall(r"([\d.]+)° [NW]", page.inner_text("#readout"))
    return -float(lon), float(lat)


def test_the_pointer_reads_the_place_and_every_layer(visit):
    page = visit()
    page.mouse.move(*middle(page))
    expect(page.locator("#readout")).to_contain_text("severity: high")
    assert degrees(page) == pytest.approx(
        np.array(POST.grid.xy(64, 64, burnframe.LON_LAT)), abs=3e-4
    )
    nbr = [
        (i.read()[3, 63:65, 63:65] - i.read()[5, 63:65, 63:65])
        / (i.read()[3, 63:65, 63:65] + i.read()[5, 63:65, 63:65])
        for i in (PRE, POST)
    ]
    read = float(re.search(r"dNBR: \D*([\d,]+)", page.inner_text("#readout"))[1].replace(",", ""))
    assert read == pytest.approx(1000 * (nbr[0] - nbr[1]).mean(), abs=60)
    expect(page.locator("#others")).to_contain_text("not mapped: water")


def test_dragging_pans_and_the_buttons_zoom(visit):
    page = visit()
    x, y = middle(page)

    def metres_a_pixel():
        number, unit = page.inner_text("#bar").split()
        return (
            float(number)
            * (1000 if unit == "km" else 1)
            / page.locator("#bar b").bounding_box()["width"]
        )

    wide = metres_a_pixel()
    page.click(".leaflet-control-zoom-in")
    assert metres_a_pixel() == pytest.approx(wide / 2, rel=0.02)
    page.mouse.move(x, y)
    before = degrees(page)
    page.mouse.down()
    page.mouse.move(x + 100, y, steps=5)
    page.wait_for_timeout(200)  # so that the map does not glide on
    page.mouse.up()
    page.mouse.move(x, y)
    # A degree of longitude is 87.2 km here.
    assert (before[0] - degrees(page)[0]) * 87_200 == pytest.approx(100 * wide / 2, rel=0.1)


def test_layers_switch_and_the_swipe_shows_the_earlier_image(visit):
    page = visit()
    assert colour_in_the_middle(page) == (0x8F, 0x0F, 0x22)
    page.get_by_label("Chance of a burn").check()
    assert colour_in_the_middle(page)[0] > 200  # the yellow end of the ramp
    page.get_by_label("Image only").check()
    red, green, _ = colour_in_the_middle(page)
    assert red > green
    page.locator("#swipe").scroll_into_view_if_needed()
    box = page.locator("#swipe").bounding_box()
    page.mouse.move(box["x"] + 8, box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.8 * box["width"], box["y"] + box["height"] / 2, steps=4)
    page.mouse.up()
    red, green, _ = colour_in_the_middle(page)
    assert green > red


def test_the_keyboard_moves_the_map_and_reads_it(visit):
    page = visit()
    for _ in range(8):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.id") == "map":
            break
    page.keyboard.press("Equal")
    expect(page.locator("#readout")).to_contain_text("severity: high")
    said, lon = page.inner_text("#readout"), degrees(page)[0]
    page.keyboard.press("ArrowRight")
    expect(page.locator("#readout")).not_to_have_text(said)
    assert degrees(page)[0] > lon


def test_users_text_stays_text_and_no_folder_is_named(visit, report):
    page = visit()
    assert page.title() == page.inner_text("h1") == TEXT
    assert TEXT in page.locator(".key td").all_inner_texts()
    assert "my fires" not in page.text_content("main")
    assert not re.search(r"\w\.\w+:", page.inner_text("main"))


def test_it_fits_a_phone(visit):
    page = visit(360, has_touch=True, is_mobile=True)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.touchscreen.tap(*middle(page))
    expect(page.locator("#readout")).to_contain_text("severity: high")


@pytest.mark.parametrize("scripts", [False, True])
def test_print_and_a_reader_without_scripts_get_plain_pictures(visit, scripts):
    page = visit(java_script_enabled=scripts)
    page.emulate_media(media="print" if scripts else "screen")
    assert page.locator(".main .ground").is_visible()
    assert not page.locator("#map").is_visible()
