import json
import subprocess
import sys

import pytest


def test_help_imports_nothing_heavy():
    script = (
        "import sys; from burnframe.cli.app import app\n"
        "for words in ['--help'], ['run', '--help']: app(words, standalone_mode=False)\n"
        "assert not {'numba', 'dask', 'sklearn', 'numpy'} & sys.modules.keys()"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    assert "burnframe run demo" in " ".join(result.stdout.split())


def test_check_accepts_a_recipe_alone_and_says_what_it_needs(project, cli):
    result = cli("check", "index.toml")
    assert (result.exit_code, "needs post" in result.stdout) == (0, True)


def test_check_opens_the_inputs_and_writes_nothing(project, cli):
    (project / "bad.tif").write_text("not an image")
    assert cli("check", "index.toml", "post=post.tif").exit_code == 0
    assert "cannot read bad.tif" in cli("check", "index.toml", "post=bad.tif").stderr
    assert not (project / "index-run").exists()


def test_every_built_in_recipe_is_sound(cli):
    names = [row["name"] for row in json.loads(cli("recipes", "--json").stdout)]
    assert {"calibrate", "demo", "mesma-lst", "unmix"} <= set(names)
    for name in names:
        assert cli("check", name).stderr == ""
        assert "Outputs" in cli("recipes", name).stdout


def test_every_component_describes_itself(cli):
    listing = json.loads(cli("plugins", "--json").stdout)
    assert listing["broken"] == {}
    for row in listing["components"]:
        assert row["summary"], row["name"]
        assert cli("plugins", row["name"]).exit_code == 0
        for found in json.loads(cli("plugins", row["name"], "--json").stdout):
            assert [name for name, option in found["options"].items() if not option["help"]] == []


def test_a_components_options_show_with_their_defaults(project, cli):
    assert "offset  float   [default: 2]" in cli("plugins", "my-mirbi").stdout


def test_the_schema_has_the_options_of_installed_components(project, cli):
    rules = json.loads(cli("schema").stdout)["$defs"]["StepSpec"]["allOf"]
    (rule,) = [r for r in rules if "my-mirbi" in r["if"]["properties"]["use"]["enum"]]
    assert set(rule["then"]["properties"]) == {"use", "image", "pre", "offset"}


def test_inspect_shows_bands_in_physical_units(project, cli):
    found = json.loads(cli("inspect", "post.tif", "--json").stdout)
    assert (found["crs"], found["bands"]["swir2"]["median"]) == ("EPSG:32610", 0.3)


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("fires/chrome2/post.toml", "691 × 716"),
        ("fires/chrome2/plots.csv", "Point  320"),
        ("fires/chrome2/endmembers.geojson", "char  10"),
        ("hyperspectral/emit/basic_endmember_library.csv", "spectra: 5"),
    ],
)
def test_inspect_knows_each_kind_of_file(data, cli, path, expected):
    assert expected in cli("inspect", data / path).stdout


@pytest.mark.parametrize(
    "words", [("run", "nope"), ("run", "index.toml", "post"), ("plugins", "nope"), ("inspect", "x")]
)
def test_a_mistake_exits_2_with_no_traceback(project, cli, words):
    result = cli(*words)
    assert (result.exit_code, result.stdout, result.stderr[:6]) == (2, "", "error:")
