"""Checking that the numbers in an image can be what the file, or its user, says they are."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from burnframe.errors import Faults
from burnframe.formats.images.bandfiles import BandFile
from burnframe.formats.images.fills import without_fills
from burnframe.formats.images.glimpse import glimpse
from burnframe.formats.images.scales import doubt_scales
from burnframe.values.bands import Scene
from burnframe.values.findings import Findings

_refusing: ContextVar[bool] = ContextVar("burnframe_refusing", default=True)


def vet(path: Path, files: Sequence[BandFile], scene: Scene, where: str) -> None:
    """Refuse a fault that is certain, and warn of any other. `where` says how options are set."""
    glimpses, doubts = without_fills(glimpse(files))
    faults = Faults()
    for doubt in (*doubts, *doubt_scales(glimpses, scene)):
        if doubt.certain and _refusing.get():
            faults.add(f"in {path.name}, {doubt.cause}", f"{doubt.remedy} {where}")
        else:
            Findings.current().warn(f"In {path.name}, {doubt.cause}. {doubt.remedy} {where}")
    faults.check()


@contextmanager
def only_warning() -> Iterator[None]:
    """Open even the images that would be refused, for a user who wants to look at one."""
    token = _refusing.set(False)
    try:
        yield
    finally:
        _refusing.reset(token)
