"""Filling in the templates of a plugin, and writing them to a folder."""

from dataclasses import asdict
from importlib import metadata
from pathlib import Path
from string import Template

from burnframe.components.registry import HOOKS
from burnframe.errors import BurnframeError, suggest
from burnframe.scaffold.names import Names

TEMPLATES = Path(__file__).parent / "templates"


def new_plugin(typed: str, kind: str, out: Path | None = None) -> tuple[Path, Names]:
    """Write a package into a new or empty folder, by default the one called as typed."""
    if kind not in HOOKS:
        raise BurnframeError(f"no kind of plugin is called '{kind}'", suggest(kind, HOOKS))
    names = Names.of(typed, kind)
    folder = (out or Path(typed)).expanduser()
    try:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise BurnframeError(f"{folder} exists already", "Name a new folder with --out.")
        for name, text in _files(names, kind).items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text, encoding="utf-8")
    except OSError as error:
        raise BurnframeError(
            f"cannot write {folder}: {error.strerror}", "Name another folder with --out."
        ) from None
    return folder, names


def _files(names: Names, kind: str) -> dict[str, str]:
    sources = {
        "pyproject.toml": "pyproject.toml",
        "README.md": "README.md",
        f"src/{names.module}/__init__.py": f"{kind}.py",
        f"tests/test_{names.module}.py": f"test_{kind}.py",
    }
    if kind == "recipe":
        sources[f"src/{names.module}/{names.name}.toml"] = "recipe.toml"
    texts = {
        name: (TEMPLATES / f"{source}.template").read_text(encoding="utf-8")
        for name, source in sources.items()
    }
    needs = [f"burnframe-core>={metadata.version('burnframe-core')}"]
    if "import numpy" in texts[f"src/{names.module}/__init__.py"]:
        needs.append("numpy")
    values = asdict(names) | {"kind": kind, "dependencies": ", ".join(f'"{n}"' for n in needs)}
    return {name: Template(text).substitute(values) for name, text in texts.items()}
