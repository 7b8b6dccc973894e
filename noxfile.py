"""Project tasks. Plain `nox` runs lint, types and tests."""

import os
from pathlib import Path

import nox

nox.options.sessions = ["lint", "types", "tests"]
nox.options.default_venv_backend = "venv"

PACKAGES = sorted(str(path.parent) for path in Path().glob("burnframe-*/pyproject.toml"))
IMPORTS = os.pathsep.join(["benchmarks", "tests"])
PROJECT = nox.project.load_toml("pyproject.toml")


def install(session: nox.Session, *groups: str) -> None:
    """Install the five packages from this checkout, and the tools of the dependency groups."""
    editable = [word for folder in PACKAGES for word in ("-e", folder)]
    session.install(*editable, *nox.project.dependency_groups(PROJECT, *groups))


@nox.session
def tests(session: nox.Session) -> None:
    """Run the tests; arguments after -- go to pytest."""
    install(session, "test")
    session.run("pytest", "-n", "auto", *session.posargs)


@nox.session
def lint(session: nox.Session) -> None:
    """Check all code with ruff."""
    session.install(*nox.project.dependency_groups(PROJECT, "lint"))
    session.run("ruff", "check")
    session.run("ruff", "format", "--check")


@nox.session
def types(session: nox.Session) -> None:
    """Check the source with strict mypy."""
    install(session, "types")
    session.run("mypy")


@nox.session
def docs(session: nox.Session) -> None:
    """Build the manual into site/; any broken link is an error."""
    install(session, "docs")
    session.run("mkdocs", "build", "--strict")


@nox.session
def packages(session: nox.Session) -> None:
    """Install core alone, and with each sibling, into clean environments, and use them."""
    session.install(*nox.project.dependency_groups(PROJECT, "packages"), "pytest>=8")
    # The suite's fixtures and warning filters need burnframe, which is not installed here.
    alone = ("--noconftest", "--override-ini=filterwarnings=")
    session.run("pytest", *alone, "tests/packaging/clean_installs.py", *session.posargs)


@nox.session
def browser(session: nox.Session) -> None:
    """Use a report in headless Chromium, which must be installed."""
    install(session, "browser")
    session.run("pytest", "--noconftest", "tests/programs/in_browser.py", *session.posargs)


@nox.session
def qgis(session: nox.Session) -> None:
    """Use the plugin in headless QGIS, from Debian's packages qgis and python3-qgis."""
    install(session)
    session.install("pytest>=8")
    session.run("pytest", "--noconftest", "tests/programs/in_qgis.py", *session.posargs)


@nox.session(python="3.11")
def lowest(session: nox.Session) -> None:
    """Run the demo on the oldest Python, with the lowest version of each dependency."""
    session.install("uv")
    editable = [word for folder in PACKAGES for word in ("-e", folder)]
    session.run("uv", "pip", "install", "--resolution", "lowest-direct", *editable)
    folder = Path(session.create_tmp()).resolve()
    session.run("burnframe", "run", "demo", "--no-cache", "--out", str(folder / "demo"))
    # A report that fails is only a warning to the run.
    if not (folder / "demo" / "report.html").is_file():
        session.error("the demo wrote no report")


@nox.session
def build(session: nox.Session) -> None:
    """Build the six distributions into dist/."""
    session.install("build")
    for folder in [*PACKAGES, "."]:
        session.run("python", "-m", "build", "--outdir", "dist", folder)


@nox.session
def train(session: nox.Session) -> None:
    """Fit the model of `auto` afresh, and put it in burnframe-classify."""
    install(session, "test")
    session.chdir("benchmarks")
    session.run("python", "-m", "training")


@nox.session
def figures(session: nox.Session) -> None:
    """Draw the manual's pictures again. It needs the real data, and Chromium."""
    install(session, "test", "figures")
    session.run("python", "tools/figures.py", *session.posargs, env={"PYTHONPATH": IMPORTS})


@nox.session
def benchmarks(session: nox.Session) -> None:
    """Run the benchmarks named after --, or all of them."""
    install(session, "test")
    # The peers need only numpy for what is called here; their other dependencies include Qt.
    session.install("--no-deps", "mesma==1.0.8", "spectral-libraries==1.1.3")
    scripts = [path for path in Path("benchmarks").glob("*.py") if "__main__" in path.read_text()]
    for name in session.posargs or sorted(path.stem for path in scripts):
        session.run("python", f"benchmarks/{name}.py")
