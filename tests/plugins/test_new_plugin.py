import json
import runpy
import tomllib

import pytest

from burnframe.components.registry import HOOKS

LONGEST = "a" * 32


@pytest.fixture(scope="module")
def folder(tmp_path_factory, cli, pip_install):
    """A new plugin of each kind, installed."""
    folder = tmp_path_factory.mktemp("new")
    for kind in HOOKS:
        assert (
            cli("new-plugin", f"new-{kind}", "--kind", kind, "--out", folder / kind).exit_code == 0
        )
    pip_install(folder, *(folder / kind for kind in HOOKS))
    return folder


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_every_kind_passes_its_own_tests(folder, python):
    done = python(folder, "-m", "pytest", "-q", "--rootdir=.", *(f"{kind}/tests" for kind in HOOKS))
    assert f"{2 * len(HOOKS)} passed" in done.stdout, done.stdout
    assert done.returncode == 0


def test_every_kind_is_listed(folder, command):
    listed = json.loads(command(folder, "plugins", "--json").stdout)
    found = {(c["kind"], c["name"]) for c in listed["components"]}
    assert found >= {(kind, f"new-{kind}") for kind in HOOKS if kind != "recipe"}
    assert "burnframe-new-recipe" in listed["distributions"]
    assert not listed["broken"]


def test_an_installed_core_meets_the_requirements_with_no_index(folder, python):
    flags = ["--dry-run", "--no-index", "--no-build-isolation"]
    done = python(folder, "-m", "pip", "install", *flags, folder / "unmixer")
    assert done.returncode == 0, done.stderr
    assert "already satisfied: burnframe-core" in done.stdout


@pytest.mark.parametrize("name", ["z", LONGEST])
def test_every_kind_is_clean_for_ruff(cli, python, tmp_path, name):
    for kind in HOOKS:
        assert cli("new-plugin", name, "--kind", kind, "--out", kind).exit_code == 0
    for words in (["check", "--select", "B,E,F,I,PT,RUF,UP,W"], ["format", "--diff"]):
        done = python(tmp_path, "-m", "ruff", *words)
        assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("My Index", "my-index"),
        ("NBR.v2_", "nbr-v2"),
        ("class", "class"),
        ("None", "none"),
        ("index", "index"),
        ("numpy", "numpy"),
        ("3d", "3d"),
        ("Índice", "indice"),
        ("burnframe-char", "char"),
    ],
)
def test_an_odd_name_gives_a_working_package(cli, tmp_path, typed, name):
    assert cli("new-plugin", typed).exit_code == 0
    project = tomllib.loads((tmp_path / typed / "pyproject.toml").read_text())["project"]
    [module] = project["entry-points"]["burnframe"].values()
    hooks = runpy.run_path(str(tmp_path / typed / "src" / module / "__init__.py"))
    assert project["name"] == f"burnframe-{name}"
    assert module.isidentifier()
    assert [component.name for component in hooks["burnframe_indices"]()] == [name]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["NBR"], "taken by burnframe-sensors"),
        (["dnbr"], "taken by burnframe-classify"),
        (["core"], "taken by burnframe-core"),
        (["burnframe"], "cannot name a plugin"),
        (["?"], "cannot name a plugin"),
        (["a/b"], "--out"),
        ([LONGEST + "c"], "up to 32"),
        (["mine", "--kind", "unmixr"], "Did you mean 'unmixer'?"),
    ],
)
def test_an_unusable_name_or_kind_is_refused_and_nothing_written(cli, tmp_path, words, message):
    done = cli("new-plugin", *words)
    assert done.exit_code == 2
    assert message in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("out", ["mine", "mine/README.md", "mine/README.md/below"])
def test_nothing_is_overwritten(cli, tmp_path, out):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/README.md").write_text("my notes")
    done = cli("new-plugin", "mine", "--out", out)
    assert done.exit_code == 2
    assert "--out" in done.stderr
    assert [file.read_text() for file in (tmp_path / "mine").iterdir()] == ["my notes"]
