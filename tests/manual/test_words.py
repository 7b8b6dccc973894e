"""What a stranger needs of the manual: its terms, and each method's picture and source."""

import re
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
METHODS = sorted(ROOT.glob("docs/methods/*.md"))
GLOSSARY = (ROOT / "docs/glossary.md").read_text("utf-8")
# Names of formats, programs, makers and units, which the glossary need not explain.
NAMES = """
    AI AMD API ARM AU AVX AVX2 BIL BIP BLAS BSQ CAL CF CSV EPYC ESA ESPA ESUN FIRE GB GDAL GML GPS
    GPX HTTP HTTPS IAQ IGM JPEG JSON KLM KML KMZ MB MOD05 MOD11 NAD27 NASA NOAA NPS PDF POD PROJ
    QGIS README SAFE SHA SIGKILL SIGTERM SOCKS TIROS TOML US UTC UTF WGS XML ZIP
"""


def prose(page):
    text = re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.M | re.S)
    return re.sub(r"`[^`]*`|\]\([^)]*\)|<[^>]*>", "", text)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_abbreviation_is_in_the_glossary(page):
    known = {*NAMES.split(), *re.findall(r"\w+", " ".join(re.findall(r"\*\*.*?\*\*", GLOSSARY)))}
    used = set(re.findall(r"\b[A-Z]{2,}\d*\b", prose(page)))
    assert page.name == "references.md" or used <= known, used - known


@pytest.mark.parametrize("page", METHODS, ids=lambda page: page.name)
def test_a_method_has_a_figure_and_links_the_references(page):
    text = page.read_text("utf-8")
    assert f"](../figures/{page.stem}.jpg)" in text
    assert (ROOT / f"docs/figures/{page.stem}.jpg").is_file()
    assert "](../references.md" in text


def test_the_references_hold_every_doi_that_a_report_cites():
    methods = next(ROOT.glob("burnframe-validate/src/*/report/methods.toml")).read_text("utf-8")
    listed = (ROOT / "docs/references.md").read_text("utf-8")
    dois = re.findall(r"doi:(\S+)", " ".join(tomllib.loads(methods)["references"].values()))
    assert dois
    assert [doi for doi in dois if doi not in listed] == []


def test_the_citation_and_the_six_distributions_have_one_version():
    files = [ROOT / "pyproject.toml", *ROOT.glob("burnframe-*/pyproject.toml")]
    (version,) = {tomllib.loads(file.read_text("utf-8"))["project"]["version"] for file in files}
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
