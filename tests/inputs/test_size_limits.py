import csv
import subprocess
import sys
import zipfile

import pytest

from burnframe import BurnframeError, Table, read, write

# Reads a file with little more address space than the program itself takes.
CAPPED = """
import resource, sys, burnframe
from burnframe.components.registry import registry
registry()
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + 150 * 10**6
resource.setrlimit(resource.RLIMIT_AS, (size, size))
for path in sys.argv[1:]:
    try:
        burnframe.read(path, "library")
    except burnframe.BurnframeError as error:
        print(error)
"""


def bomb(path, size):
    """Write a small archive that declares a member of this size."""
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("a.shp", "")
        archive.getinfo("a.shp").file_size = size
    return path


def sparse(path, size):
    with path.open("wb") as file:
        file.truncate(size)
    return path


def test_a_zip_that_expands_too_far_is_refused(tmp_path):
    with pytest.raises(BurnframeError, match="limit of 2,000 MB"):
        read(bomb(tmp_path / "a.zip", 2_000_000_001), "features")


def test_a_scene_file_of_megabytes_is_refused(tmp_path):
    with pytest.raises(BurnframeError, match="limit of 1 MB"):
        read(sparse(tmp_path / "a.toml", 1_000_001), "raster")


@pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS and /proc")
def test_refusals_are_clear_under_a_cap_on_memory(tmp_path):
    (tmp_path / "rows.csv").write_text("class,red,nir\n" + "gv,0.1,0.2\n" * 1_000_001)
    (tmp_path / "l.hdr").write_text("ENVI\nsamples = 2000\nlines = 900000\ndata type = 4\n")
    expected = {
        tmp_path / "rows.csv": "1,000,000 rows",
        sparse(tmp_path / "l.sli", 8): "100,000 spectra",
        bomb(tmp_path / "a.xlsx", 10**9): "unpacks to over the limit of 200 MB",
        sparse(tmp_path / "big.csv", 200_000_001): "limit of 200 MB",
        sparse(tmp_path / "allowed.csv", 199_000_000): "not enough memory",
    }
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, *expected], capture_output=True, text=True, check=True
    )
    for line, message in zip(done.stdout.splitlines(), expected.values(), strict=True):
        assert message in line


def test_text_that_a_spreadsheet_would_run_is_written_as_text(tmp_path):
    path = write(tmp_path / "t", Table("", ["=a", "b", "c"], [["@SUM(1)", "-x", -1.5]]))
    assert list(csv.reader(path.read_text().splitlines())) == [
        ["'=a", "b", "c"],
        ["'@SUM(1)", "'-x", "-1.5"],
    ]
