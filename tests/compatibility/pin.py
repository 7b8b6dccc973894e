"""Pin what is public and new. This only adds: to change a pin, edit its line.

Arguments go to pytest, so `-k "not run"` leaves out the runs of recipes.
"""

import os
import sys
from pathlib import Path

import pytest

if __name__ == "__main__":
    os.environ["BURNFRAME_PIN"] = "1"
    sys.exit(pytest.main([str(Path(__file__).parent), "-q", *sys.argv[1:]]))
