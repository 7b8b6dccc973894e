"""A rerun destroys nothing of the user's, and a folder that cannot be replaced costs no result."""

import errno
import json
import os
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
from affine import Affine

import burnframe
from burnframe import BurnframeError
from burnframe.conformance.simulated import library, perimeter
from burnframe.runs.folder import RunFolder

pytestmark = pytest.mark.filterwarnings("ignore:run folder")

RECIPE = """
[inputs]
post = { type = "raster" }
shape = { type = "features" }
spectra = { type = "library" }
[steps.index]
use = "my-mirbi"
image = "$post"
[outputs]
mirbi = "$index"
perimeter = "$shape"
library = "$spectra"
"""
# 10 × 0.3 - 9.8 × 0.2, before the offset.
MIRBI = 1.04


@pytest.fixture
def run(project):
    Path("r.toml").write_text(RECIPE)
    given = {"post": project / "post.tif", "shape": perimeter(), "spectra": library(), "out": "out"}
    return lambda **changes: burnframe.run(project / "r.toml", **given | changes)


def names(folder="out"):
    return {path.name for path in Path(folder).iterdir()}


def contents(folder="out"):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def first(path):
    return pytest.approx(burnframe.read(path).read()[0, 0, 0], abs=1e-5)


def open_in_a_gis(path):
    connection = sqlite3.connect(path, isolation_level=None)
    connection.execute("PRAGMA journal_mode=WAL")
    connection.execute("SELECT * FROM gpkg_contents").fetchall()
    return closing(connection)


def test_an_edited_output_is_kept_each_time_though_its_size_and_time_are_the_same(run):
    run()
    for mark in (b"1", b"2"):
        before, edited = Path("out/mirbi.tif").stat(), contents()["mirbi.tif"][:-1] + mark
        Path("out/mirbi.tif").write_bytes(edited)
        os.utime("out/mirbi.tif", ns=(before.st_atime_ns, before.st_mtime_ns))
        (warning,) = run().record["warnings"]
    assert "as kept-kept-mirbi.tif, since you have edited it" in warning
    assert [contents()[f"{k}mirbi.tif"][-1:] for k in ("kept-", "kept-kept-")] == [b"1", b"2"]


def test_a_folder_that_was_only_copied_or_looked_at_keeps_nothing(run):
    run()
    before = names()
    shutil.copytree("out", "copy", copy_function=shutil.copyfile)
    with open_in_a_gis("copy/perimeter.gpkg"):
        assert (run(out="copy").record["warnings"], names("copy")) == ([], before)


def test_edits_that_are_still_in_a_journal_go_with_their_file(run):
    run()
    with open_in_a_gis("out/perimeter.gpkg") as gis:
        gis.execute("DELETE FROM perimeter")
        gis.execute("CREATE TABLE mine AS SELECT 7")
        run()
        assert not {"perimeter.gpkg-wal", "perimeter.gpkg-shm"} & names()
        shutil.copytree("out", "seen")
    for folder in ("seen", "out"):
        assert len(burnframe.read(f"{folder}/perimeter.gpkg").geometry) == 1
        with closing(sqlite3.connect(f"{folder}/kept-perimeter.gpkg")) as kept:
            assert kept.execute("SELECT * FROM mine").fetchall() == [(7,)]


def test_a_library_whose_attributes_were_edited_is_kept_whole(run):
    run()
    Path("out/library.csv").write_text(Path("out/library.csv").read_text().replace("gv", "oak"))
    run()
    assert "oak" in list(burnframe.read("out/kept-library.sli").attributes["class"])


def test_an_edit_to_a_run_that_has_no_checksums_is_told_by_its_time(run):
    record = dict(run().record)
    del record["checksums"]
    Path("out/run.json").write_text(json.dumps(record))
    os.utime("out/mirbi.tif", (0, Path("out/run.json").stat().st_mtime + 60))
    run()
    assert {name for name in names() if "kept" in name} == {"kept-mirbi.tif", "kept-mirbi.qml"}


def test_a_style_of_the_users_own_is_never_lost(run):
    run()
    Path("out/mirbi.qml").write_text("<qgis>mine</qgis>")
    image = run()["mirbi"]
    assert Path("out/kept-mirbi.qml").read_text() == "<qgis>mine</qgis>"
    assert "kept-mirbi.tif" not in names()
    burnframe.write("out/kept-mirbi.tif", image)
    assert Path("out/kept-mirbi.qml").read_text() == "<qgis>mine</qgis>"


def test_another_fire_in_the_default_folder_keeps_the_first(run, raster):
    burnframe.write("other.tif", raster(swir1=[[0.1]], swir2=[[0.1]]))
    run(out=None)
    assert run(out=None, index={"offset": 0}).record["warnings"] == []
    (warning,) = run(out=None, post="other.tif").record["warnings"]
    assert "post.tif, and kept it as kept-r-run" in warning
    assert (first("kept-r-run/mirbi.tif"), first("r-run/mirbi.tif")) == (MIRBI, 2.02)


def test_another_fire_under_the_same_name_is_told_by_its_ground(run, raster):
    run()
    image = raster(swir1=[[0.1]], swir2=[[0.1]])
    moved = replace(image.grid, transform=Affine(30, 0, 600_000, 0, -30, 4_400_000))
    burnframe.write("post.tif", replace(image, grid=moved))
    assert "mapped other ground" in run().record["warnings"][0]


def refuse_to_rename(monkeypatch, refused, error=None):
    rename = Path.rename

    def renamed(source, target):
        if refused(source, Path(target)):
            raise error or PermissionError(errno.EACCES, "Access is denied")
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", renamed)


def test_the_working_folder_stays_the_same_folder(run, project, monkeypatch):
    Path("out").mkdir()
    monkeypatch.chdir("out")
    run(out=".")
    Path("notes.txt").write_text("mine")
    run(out=".", index={"offset": 0})
    assert (first("mirbi.tif"), Path("notes.txt").read_text()) == (MIRBI, "mine")
    assert not list(project.rglob(".*burnframe*"))


@pytest.mark.parametrize("known", [True, False])
def test_a_mount_point_is_filled_in_place(run, project, monkeypatch, known):
    Path("out/lost+found").mkdir(parents=True)
    monkeypatch.setattr(os.path, "ismount", lambda path: known and path == project / "out")
    refuse_to_rename(monkeypatch, lambda *paths: project / "out" in paths)
    run()
    Path("out/library.csv").write_text("mine")
    result = run(index={"offset": 0})
    assert (first(result.files["mirbi"]), result.folder) == (MIRBI, project / "out")
    assert Path("out/kept-library.csv").read_text() == "mine"
    assert not list(project.rglob(".*burnframe*"))


def test_a_map_that_is_held_open_sends_the_run_next_door(run, project, monkeypatch):
    run()
    before = contents()
    refuse_to_rename(monkeypatch, lambda source, _: source.name in ("out", "mirbi.tif"))
    result = run(index={"offset": 0})
    assert (contents(), result.folder) == (before, project / "out-2")
    assert first(result.files["mirbi"]) == MIRBI
    assert "so this run is in" in json.loads(contents("out-2")["run.json"])["warnings"][0]


def test_a_run_killed_while_replacing_files_is_undone(run, project, monkeypatch):
    run()
    before = contents()
    with monkeypatch.context() as patch:
        patch.chdir("out")
        patch.setattr(RunFolder, "_tidy", lambda self: None)
        refuse_to_rename(patch, lambda _, to: to == project / "out/mirbi.tif", KeyboardInterrupt)
        with pytest.raises(KeyboardInterrupt):
            run(out=".", index={"offset": 0})
    assert "run.json" not in names()
    with RunFolder(project / "out").building():
        assert contents() == before


@pytest.mark.parametrize(
    "error",
    [OSError(errno.ENOSPC, "?"), RuntimeError("sqlite3_exec failed: database or disk is full")],
)
def test_a_full_disk_is_named(run, monkeypatch, error):
    def fail(*arguments):
        raise error

    monkeypatch.setattr("burnframe.formats.writing.write_features", fail)
    for write in (run, lambda: burnframe.write("a.gpkg", perimeter())):
        with pytest.raises(BurnframeError, match=r"the disk that holds .* is full"):
            write()
