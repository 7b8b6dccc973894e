import tarfile
import zipfile

import numpy as np
import pytest

import burnframe
from burnframe import BurnframeError
from burnframe_sensors import Landsat
from burnframe_sensors.readers import bundles

SCENE = "LT05_L2SP_090084_19980308_20200909_02_T1"
FORMS = {
    "a.tar": "w",
    "a.TAR.GZ": "w:gz",
    "unpacked by the browser.tar.gz": "w",
    "stored.ZIP": zipfile.ZIP_STORED,
    "deflated.zip": zipfile.ZIP_DEFLATED,
}


@pytest.fixture
def folder(data):
    return data / "landsat/products" / SCENE


@pytest.fixture
def pack(folder, tmp_path):
    def make(form, rename=str):
        path = tmp_path / "año 1998" / f"{SCENE} {form}"
        path.parent.mkdir(exist_ok=True)
        tar = isinstance(FORMS[form], str)
        opener, modes = (tarfile.open, ()) if tar else (zipfile.ZipFile, ("w",))
        with opener(path, *modes, FORMS[form]) as archive:
            for file in sorted(folder.iterdir()):
                (archive.add if tar else archive.write)(file, rename(file.name))
        return path

    return make


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("rename", [str, lambda name: f"my data/{name.lower()}"])
def test_a_bundle_gives_what_its_folder_gives(folder, pack, form, rename):
    np.testing.assert_array_equal(
        burnframe.read(pack(form, rename)).read(), burnframe.read(folder).read()
    )


@pytest.mark.parametrize("suffix", ["txt", "xml", "json"])
def test_an_mtl_gives_what_its_folder_gives_and_lists_its_bands(folder, suffix):
    mtl = folder / f"{SCENE}_MTL.{suffix}"
    np.testing.assert_array_equal(burnframe.read(mtl).read(), burnframe.read(folder).read())
    assert folder / f"{SCENE}_SR_B4.TIF" in Landsat().files(mtl)


def test_the_block_size_changes_nothing(folder, monkeypatch):
    whole = burnframe.read(folder).missing().read()
    monkeypatch.setenv("BURNFRAME_BLOCK_SIZE", "37")
    np.testing.assert_array_equal(burnframe.read(folder).missing().read(), whole)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kept", [0, 700, 30_001])
def test_a_bundle_that_was_cut_short_is_refused(pack, form, kept):
    path = pack(form)
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(BurnframeError, match="download it again"):
        burnframe.read(path, "raster")


def test_a_compressed_tar_is_checked_against_its_checksum(pack):
    path = pack("a.TAR.GZ")
    content = bytearray(path.read_bytes())
    content[-8] ^= 1
    path.write_bytes(content)
    with pytest.raises(BurnframeError, match="CRC"):
        burnframe.read(path)


def test_names_in_an_archive_do_not_decide_where_files_go(pack):
    path = pack("a.TAR.GZ", lambda name: f"../{name}")
    found = bundles.members(path, lambda name: True, 0)
    [scratch] = {member.path.resolve().parent for member in found}
    assert len(list(scratch.iterdir())) == len(found) > 20


@pytest.mark.parametrize("limit", ["MOST_BYTES", "MOST_MEMBERS"])
def test_an_archive_past_a_limit_is_refused(pack, monkeypatch, limit):
    monkeypatch.setattr(bundles, limit, 5)
    with pytest.raises(BurnframeError, match="over the limit"):
        burnframe.read(pack("deflated.zip"))


def test_foreign_files_are_not_claimed(data, tmp_path):
    with zipfile.ZipFile(tmp_path / f"{SCENE}_perimeter.zip", "w") as archive:
        archive.writestr(f"{SCENE}_perimeter.shp", "")
    (tmp_path / "plots.json").write_text('{"type": "FeatureCollection", "features": []}')
    (tmp_path / "plots.txt").write_text("lon,lat\n")
    foreign = [tmp_path, *tmp_path.iterdir(), data / "fires/chrome2", *data.glob("sentinel2/*")]
    foreign += [*data.glob("metadata/sentinel2-l2a/*"), *data.glob("landsat/oli-2016/*.xml")]
    assert [path for path in foreign if Landsat.knows(path)] == []
