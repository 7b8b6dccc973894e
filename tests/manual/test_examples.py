"""The examples of the manual and the README, run on the demo's files."""

import re
import shlex
import shutil
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer

import burnframe
from burnframe.cli.app import app
from burnframe.components.registry import registry
from burnframe.recipes.arguments import Arguments, parse_words
from burnframe.recipes.inputs import placed
from burnframe.recipes.model import find_recipe, load_recipe
from burnframe.recipes.plan import make_plan

ROOT = Path(__file__).parents[2]
# The examples of plugins.md are whole plugins, and are run by tests/plugins/test_guide.py.
# The tutorials have test_tutorials.py.
APART = {ROOT / "docs/plugins.md", *ROOT.glob("docs/tutorials/*.md")}
PAGES = [ROOT / "README.md", *sorted({*ROOT.glob("docs/**/*.md")} - APART)]

# The demo's file that stands in for each one that the examples name.
STAND_INS = {
    "post.tif": "post.tif scene.tar after.tar LC08_scene.tar reflectance.tif cube.hdr",
    "plots.csv": "plots.csv",
    "endmembers.gpkg": "endmembers.gpkg fields.gpkg",
    "library.csv": "library.csv",
    "severity.tif": "severity.tif",
}
DEMO_FILES = {name: file for file, names in STAND_INS.items() for name in names.split()}
# The reader of a product that the demo lacks, by the end of its name.
READERS = {
    (".tar", "/"): "landsat",
    (".zip", ".SAFE"): "sentinel-2",
    (".hmf",): "hrpt",
    (".hdr", ".raw"): "envi",
}
# Examples that suit other data than the demo's: its classes, its place, or a cluster.
OTHER_DATA = ("merge.burned=", "--aoi", "--scheduler")
# Examples that would reach a public server. They are checked, and never run.
NETWORK = ("place=", "://")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def label(page):
    return page.relative_to(ROOT).as_posix()


def command_lines():
    for page in PAGES:
        for block in blocks(page, "sh"):
            for line in re.split(r"\n|&&", block.replace("\\\n", " ")):
                words = shlex.split(line, comments=True)
                if words and Path(words[0]).name == "burnframe":
                    yield pytest.param(page, words[1:], id=f"{label(page)}: {' '.join(words[1:])}")


def toml_blocks():
    for page in PAGES:
        for number, text in enumerate(blocks(page, "toml"), 1):
            yield pytest.param(text, id=f"{label(page)}-{number}")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(registry(), "finishers", [])
        run = burnframe.run("demo", out=tmp_path_factory.mktemp("demo"), fire={"size": 128})
    library, plots = run["library"], run["plots"].to_crs(burnframe.LON_LAT)
    spectra = [[name, *row] for name, row in zip(library.classes, library.spectra, strict=True)]
    cbi = [[p.x, p.y, cbi] for p, cbi in zip(plots.geometry, plots.numbers("cbi"), strict=True)]
    for name, rows in {
        "library.csv": [["class", *(band.name for band in library.bands)], *spectra],
        "plots.csv": [["lon", "lat", "cbi"], *cbi],
    }.items():
        (run.folder / name).write_text("\n".join(",".join(map(str, row)) for row in rows))
    return run.folder


@pytest.fixture(autouse=True)
def _newcomer(demo, tmp_path, monkeypatch):
    """A working folder with the demo's files. Reports are slow, and have tests of their own."""
    monkeypatch.chdir(tmp_path)
    for name in STAND_INS:
        shutil.copy(demo / name, name)
    monkeypatch.setattr(registry(), "finishers", [])


def parse(words):
    """Return a command's parameters as the command line reads them."""
    return SimpleNamespace(
        **typer.main.get_command(app).commands[words[0]].make_context(words[0], words[1:]).params
    )


def files_of(recipe, named):
    inputs = load_recipe(find_recipe(recipe)).inputs
    return {
        name: path
        for name, path in named.items()
        if "." not in name and isinstance(placed(inputs[name], path, Path()), Path)
    }


def check(recipe, named):
    """Check the recipe, inputs, steps and options, with an empty file for each that is lacking."""
    for name, path in files_of(recipe, named).items():
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        Path(path).touch()
        if path.endswith(".tif"):
            Path(path).write_bytes(Path("post.tif").read_bytes())
        for endings, reader in READERS.items():
            if path.endswith(endings):
                named = {f"{name}.use": reader} | named
    assert make_plan(recipe, Arguments.of(named)).steps


def with_demo_files(word):
    name, equals, value = word.rpartition("=")
    return name + equals + DEMO_FILES.get(value, value)


@pytest.mark.parametrize(("page", "words"), list(command_lines()))
def test_a_command_runs_or_else_has_real_inputs_and_options(page, words, cli):
    given = parse(words)
    if words[0] == "search":
        assert given.place
        return
    if words[0] == "export":
        burnframe.run("auto", post="post.tif", out=given.folder)
    if words[0] == "batch":
        heading, *rows = (line.split(",") for line in blocks(page, "csv")[0].splitlines())
        for row in rows:
            cells = [f"{name}={cell}" for name, cell in zip(heading, row, strict=True) if cell]
            check(given.recipe, parse_words([*cells[1:], *(given.words or [])]))
        return
    if words[0] in ("run", "check"):
        named = parse_words(given.words or [])
        files = files_of(given.recipe, named)
        if (
            not DEMO_FILES.keys() >= set(files.values())
            or any(name.partition(".")[0] in files for name in named if "." in name)
            or any(sign in " ".join(words) for sign in OTHER_DATA + NETWORK)
        ):
            check(given.recipe, named)
            return
    if any("://" in word for word in words):
        return
    result = cli(*map(with_demo_files, words))
    assert result.exit_code == 0, result.stderr or repr(result.exception)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=label)
def test_a_pages_python_runs(page):
    names = {}
    for number, code in enumerate(blocks(page, "python"), 1):
        exec(compile(code, f"{label(page)}, block {number}", "exec"), names)
    assert list(Path().glob("*/run.json"))


@pytest.mark.parametrize("text", list(toml_blocks()))
def test_a_recipe_runs_and_a_scene_file_opens(text, demo):
    content = tomllib.loads(text)
    if "bands" in content:
        for band in content["bands"].values():
            counts = burnframe.read("post.tif").select("red").map(lambda red: 20_000 + 1e4 * red)
            burnframe.write(band["path"], counts)
        Path("scene.toml").write_text(text)
        assert burnframe.read("scene.toml").names == tuple(content["bands"])
        return
    if "inputs" not in content:  # steps to paste into a recipe
        text += '\n[inputs]\npost.type = "raster"\ndem.type = "raster"\n'
        text += f'[outputs]\nlast = "${[*content["steps"]][-1]}"\n'
    Path("example.toml").write_text(text)
    recipe = load_recipe(Path("example.toml"))
    files = {name: file for file in STAND_INS for name in recipe.inputs if Path(file).stem == name}
    files |= {"image": "post.tif", "dem": demo / "lst.tif"}
    run = burnframe.run("example.toml", **{n: f for n, f in files.items() if n in recipe.inputs})
    assert set(run) == set(recipe.outputs)


@pytest.mark.parametrize("page", sorted((ROOT / "docs" / "methods").glob("*.md")), ids=label)
def test_the_steps_and_options_in_a_methods_table_exist(page):
    options = {}
    for step in make_plan(page.stem, Arguments(), complete=False).steps:
        for name in step.name.split("."):
            options.setdefault(name, set()).update(type(step.component).model_fields)
    text = page.read_text("utf-8")
    for table in re.findall(r"^\| Step \|.*Options.*\n.*\n((?:\|.*\n)+)", text, re.M):
        for row in table.splitlines():
            first, _, last = re.sub(r"\(.*?\)|:.*", "", row + " ").strip("| ").partition("|")
            steps = re.findall(r"`([\w-]+)`", first)
            assert options.keys() >= set(steps), row
            for step, name in re.findall(r"`(?:(\w+)\.)?(\w+)`", last.partition("|")[2]):
                assert any(name in options[s] for s in ([step] if step else steps)), (name, row)
    assert f"`{page.stem}`" in text.splitlines()[0]
