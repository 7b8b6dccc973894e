import pytest

import burnframe
from burnframe import BurnframeError
from burnframe.formats.text import read_toml

RECIPE = r"""[inputs]
image = { type = "raster", default = "new\scene.toml" }
[steps.nbr]
use = "nbr"
image = "$image"
[outputs]
nbr = "$nbr"
"""
SCENE = r"""quantity = "reflectance"
[bands]
nir = "..\bands\nir.tif"
swir2 = { path = "..\bands\two.tif" }
"""


@pytest.fixture
def project(tmp_path, raster):
    for folder in ("new", "bands"):
        (tmp_path / folder).mkdir()
    burnframe.write(tmp_path / "bands/nir.tif", raster(nir=[[0.1]]))
    burnframe.write(tmp_path / "bands/two.tif", raster(swir2=[[0.3]]))

    def run(recipe=RECIPE, scene=SCENE, encoding="utf-8"):
        (tmp_path / "r.toml").write_text(recipe, encoding, newline="\r\n")
        (tmp_path / "new/scene.toml").write_text(scene, encoding, newline="\r\n")
        return burnframe.run(tmp_path / "r.toml", out=tmp_path / "run")

    return run


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_recipe_and_a_scene_file_saved_on_windows_run(project, encoding):
    assert project(encoding=encoding)["nbr"].read().item() == pytest.approx(-0.5)


@pytest.mark.parametrize(
    ("line", "value"),
    [
        (r'default = "fires\new"', r"fires\new"),
        (r'path = "D:\fires\"', "D:\\fires\\"),
        (r'post = "C:\Users\ana\LC08"', r"C:\Users\ana\LC08"),
        (r'''red = "\\server\l'été\b4.tif"''', r"\\server\l'été\b4.tif"),
        (r'red = "bands\\b4.tif"', r"bands\b4.tif"),
        (r'red = "a\u00f1o/b4.tif"', "año/b4.tif"),
        (r'help = "one\ntwo \"quoted\""', 'one\ntwo "quoted"'),
    ],
)
def test_backslashes_are_kept_in_a_path_and_are_escapes_elsewhere(tmp_path, line, value):
    (tmp_path / "a.toml").write_text(line, "utf-8")
    assert list(read_toml(tmp_path / "a.toml").values()) == [value]


def test_a_misspelt_name_gets_the_nearest(project):
    with pytest.raises(BurnframeError, match=r"Did you mean '\$image'"):
        project(recipe=RECIPE.replace("$image", "$imgae"))
    with pytest.raises(BurnframeError, match="Did you mean 'quantity'"):
        project(scene=SCENE.replace("quantity", "quantty"))


def test_recipe_text_is_never_evaluated(project, tmp_path):
    code = f"__import__('pathlib').Path('{tmp_path.as_posix()}', 'ran').touch()"
    with pytest.raises(BurnframeError, match="not an input"):
        project(recipe=RECIPE.replace("$image", f"${code}"))
    assert not (tmp_path / "ran").exists()
