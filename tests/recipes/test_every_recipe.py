"""Every built-in recipe on simulated data, against its truth. None of this needs the real data."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

import burnframe
import loopback
from burnframe.recipes import describe
from simulated.coarse_fire import gridded_fire

pytestmark = pytest.mark.filterwarnings("ignore::burnframe.BurnframeWarning")
TRIALS = {}


def trial(function):
    TRIALS[function.__name__.strip("_").replace("_", "-")] = function


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return burnframe.run("practice", out=tmp_path_factory.mktemp("practice"), fire={"size": 128})


def dice(classes, made):
    codes, truth = classes.resample_to(made["truth"].grid).read(), made["truth"].read() > 0
    burned = (codes > 0) & (codes != 255)
    return 2 * np.sum(burned & truth) / (burned.sum() + truth.sum())


def given(made, *names):
    return {name: made.files[name] for name in names}


def years(made):
    """Four years before the fire, and six in which the ground returns to what it was."""
    pre, post = (made[date].reflective() for date in ("pre", "post"))
    shares = [0, 0, 0, 0, 1, 0.8, 0.6, 0.4, 0.2, 0]
    return [
        burnframe.Raster.from_array(
            pre.read() + share * (post.read() - pre.read()),
            pre.bands,
            pre.grid,
            replace(pre.scene, time=datetime(2010 + year, 8, 1, tzinfo=UTC)),
        )
        for year, share in enumerate(shares)
    ]


@trial
def _practice(run, made):
    pre, post = (made[date].select("nir").read()[0] for date in ("pre", "post"))
    truth = made["truth"].read()
    assert 0 < np.abs(post - pre)[truth == 0].mean() < 0.005
    assert np.mean(post[truth == 3] < pre[truth == 3]) > 0.99


@trial
def _demo(run, made):
    assert dice(run(fire={"size": 128})["severity"], made) > 0.9


@trial
def _auto(run, made):
    assert dice(run(**given(made, "pre", "post"))["burned"], made) > 0.9


@trial
def _fire(run, made):
    middle = made["truth"].grid.xy(64, 64, burnframe.LON_LAT)
    with loopback.serve() as server:
        for date in ("pre", "post"):
            server.publish(made[date].reflective(), "pc-landsat")
        done = run(place=tuple(map(float, middle)), start="2020-08-10", catalogue=server.url)
    assert dice(done["burned"], made) > 0.9


@trial
def _dnbr(run, made):
    assert dice(run(**given(made, "pre", "post"))["severity"], made) > 0.85


@trial
def _bai(run, made):
    assert dice(run(**given(made, "pre", "post"))["burned"], made) > 0.7


@trial
def _mesma_lst(run, made):
    assert dice(run(**given(made, "post", "plots", "endmembers"))["severity"], made) > 0.9


@trial
def _mesma_tree(run, made):
    assert dice(run(**given(made, "post", "plots", "endmembers"))["severity"], made) > 0.85


@trial
def _classify(run, made):
    classes = run(image=made["post"], training=made["endmembers"], merge={"burned": ["char"]})
    codes, truth = classes["classes"].read(), made["truth"].read()
    assert np.mean(codes[truth == 3] == 1) > 0.9 > 0.05 > np.mean(codes[truth == 0] == 1)


@trial
def _unmix(run, made):
    library = burnframe.Selector.named("image-spectra")(made["post"], made["endmembers"])
    char = run(image=made["post"], library=library.take(np.arange(0, len(library), 4)))[
        "fractions"
    ].select("char")
    means = [np.nanmean(char.read()[0][made["truth"].read() == code]) for code in range(4)]
    assert means == sorted(means)


@trial
def _cover(run, made):
    change = run(**given(made, "pre", "post", "endmembers"))["cover_change"].read()[0]
    truth = made["truth"].read()
    assert np.nanmean(change[truth == 3]) < -0.3
    assert abs(np.nanmean(change[truth == 0])) < 0.05


@trial
def _calibrate(run, made):
    done = run(image=made["post"])
    np.testing.assert_array_equal(done["lst"].read(), made["post"].select("lst").read())


@trial
def _clear_ground(run, made):
    pixels = made["post"].reflective().read()
    pixels[:, :20, :20] = np.reshape([0.6, 0.6, 0.6, 0.62, 0.5, 0.35], (6, 1, 1))  # a cloud
    post = made["post"].reflective()
    clear = run(image=burnframe.Raster.from_array(pixels, post.bands, post.grid, post.scene))
    gaps = np.isnan(clear["reflectance"].read()[0])
    assert gaps[:20, :20].all()
    assert gaps[40:, 40:].mean() < 0.01


@trial
def _composite(run, made):
    series = years(made)[2:5]  # the fire is in one view of three
    np.testing.assert_allclose(run(series=series)["image"].read(), series[0].read(), atol=1e-6)


@trial
def _recovery(run, made):
    dates = run(series=years(made))["burn_date"].read()[0]
    assert np.mean(np.floor(dates[made["truth"].read() == 3]) == 2014) > 0.95


@trial
def _msma(run, made):
    fire = gridded_fire(0)
    shares = run(pre=fire.pre, post=fire.post)["burned_fraction"].read()
    assert np.nansum(shares) == pytest.approx(fire.share.read().sum(), rel=0.12)


@trial
def _sample(run, made):
    assert len(run(map=made["truth"], count=140)["plots"]) == 140


@trial
def _assess(run, made):
    assert run(map=made["truth"], reference=made["truth"]).metrics["accuracy"]["overall"] == 1


@pytest.mark.parametrize("name", sorted(listed["name"] for listed in describe.recipes()))
def test_a_recipe_finds_what_was_simulated(name, made, tmp_path):
    def run(**arguments):
        done = burnframe.run(name, out=tmp_path / "run", **arguments)
        assert (done.folder / "report.html").is_file()
        return done

    TRIALS[name](run, made)
