import os
import sys
from pathlib import Path

import pytest

from manual.following import apart, follow, unprinted

TUTORIALS = sorted((Path(__file__).parents[2] / "docs/tutorials").glob("*.md"))


@pytest.mark.skipif(sys.platform == "win32", reason="they need Unix")
@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.stem)
def test_a_tutorial_runs_and_prints_what_it_shows(page, tmp_path):
    programs = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    env = os.environ | {"PATH": programs}
    printed = follow(page, tmp_path, apart(tmp_path / "site"), env)
    assert not unprinted(page, printed), printed
    for record in tmp_path.rglob("run.json"):
        assert record.with_name("report.html").is_file()
