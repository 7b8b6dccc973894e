"""`auto` on an image too wide for one fit: real fires, each amid its own mirrored ground."""

import numpy as np
import pytest

import burnframe

BANDS = ("blue", "green", "red", "nir", "swir1", "swir2")
SIDE = 1_100
# Grass that dried between the dates, and brush that did not: a window of each fire, and of none.
GROUND = {
    "chrome2": (np.s_[130:420, 130:560], np.s_[260:420, 140:560]),
    "clayton": (np.s_[:, :], np.s_[330:, :]),
}
CORNERS = {"chrome2": (300, 50), "clayton": (400, 2 * SIDE - 450)}


def side_by_side(data, date, fires):
    halves = []
    for name, (fire, unburned) in GROUND.items():
        path = next((data / "fires" / name).glob(f"{date}.t[io]*"))
        image = burnframe.read(path).select(*BANDS)
        pixels = image.read()
        half = np.pad(pixels[:, *unburned], [(0, 0), (0, SIDE), (0, SIDE)], "symmetric")
        halves.append(half[:, :SIDE, :SIDE])
        if name in fires:
            (top, left), window = CORNERS[name], pixels[:, *fire]
            left %= SIDE
            halves[-1][:, top : top + window.shape[1], left : left + window.shape[2]] = window
    grid = burnframe.Grid((SIDE, 2 * SIDE), image.grid.crs, image.grid.transform)
    return burnframe.Raster.from_array(np.concatenate(halves, axis=2), image.bands, grid)


def mapped(data, out, fires, **more):
    pair = {date: side_by_side(data, date, fires) for date in ("pre", "post")}
    return burnframe.run("auto", **pair, out=out, outputs=["burned"], **more), pair


@pytest.mark.filterwarnings("ignore::burnframe.ResultWarning")
@pytest.mark.filterwarnings("ignore::burnframe.AssumptionWarning")
def test_each_fire_is_mapped_as_it_is_alone_at_any_block_size(data, tmp_path, monkeypatch):
    run, pair = mapped(data, tmp_path / "a", GROUND)
    codes, elsewhere = run["burned"].read(), run["burned"].read() == 1
    assert run.metrics["screen"]["neighbourhoods"] == 2
    for name, (fire, _) in GROUND.items():
        truth = burnframe.read(data / "fires" / name / "reference.tif", "map").read()[fire]
        box = tuple(slice(at, at + n) for at, n in zip(CORNERS[name], truth.shape, strict=True))
        found = (codes[box] == 1) & (truth != 255)
        assert 2 * np.sum(found & (truth == 1)) / (found.sum() + np.sum(truth == 1)) > 0.93
        elsewhere[box] = False
    assert elsewhere.sum() < 100
    # Only water and cloud may be missing, and not the ground that was left without a close look.
    gaps = np.isnan(pair["post"].read() + pair["pre"].read()).any(axis=0)
    assert (codes[gaps] == 255).all()
    assert np.mean(codes == 255) < 0.03
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "700")
    np.testing.assert_array_equal(mapped(data, tmp_path / "b", GROUND)[0]["burned"].read(), codes)


@pytest.mark.filterwarnings("ignore::burnframe.ResultWarning")
@pytest.mark.filterwarnings("ignore::burnframe.AssumptionWarning")
def test_drying_grass_beside_brush_is_no_fire(data, tmp_path):
    run, _ = mapped(data, tmp_path / "a", fires=())
    assert run.headlines[0] == "Found no fire."
    assert np.mean(run["burned"].read() == 0) > 0.97
