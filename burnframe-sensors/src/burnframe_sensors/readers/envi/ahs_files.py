"""What INTA's file names say, as in AHS_070927_1130Z_P01HD_L10020_PT12.raw."""

import re
from datetime import datetime
from pathlib import Path

from burnframe_sensors.readers.envi.header import Header

NAME = re.compile(r"(AHS_(\d{6}_\d{4})Z_[A-Z0-9]+)_L(\d{5})(_PT\d+)?", re.IGNORECASE)
# Level 1b is in nW/(cm² sr nm).
TO_RADIANCE = 0.01


def is_ahs(header: Header) -> bool:
    return (
        header.data.name.upper().startswith("AHS_") or "AHS" in header.text("sensor type").upper()
    )


def flight_time(path: Path) -> datetime | None:
    try:
        return (
            datetime.strptime(name[2], "%y%m%d_%H%M") if (name := NAME.match(path.name)) else None
        )
    except ValueError:
        return None


def thermal_port(reflective: Path) -> Path | None:
    """Find the header of ports 3 and 4 beside the file of ports 1 and 2, if there is just one."""
    own = NAME.match(reflective.name)
    if not own or (own[4] or "").upper() != "_PT12":
        return None
    found = [
        file
        for file in reflective.parent.iterdir()
        if (name := NAME.match(file.name))
        and file.suffix.lower() == ".hdr"
        # The level's last digit tells a georeferenced file from a raw one.
        and (name[1], name[3][-1], (name[4] or "").upper()) == (own[1], own[3][-1], "_PT34")
        and file.name[name.end()] == "."
    ]
    return found[0] if len(found) == 1 else None
