"""Raw HRPT, as an antenna records it."""

import calendar
import re
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PositiveFloat

from burnframe import BurnframeError, Raster, Reader, suggest
from burnframe_sensors.instruments.avhrr import SATELLITES, WITH_3A, satellite_named
from burnframe_sensors.readers.avhrr import frames, headers
from burnframe_sensors.readers.avhrr.calibration import require_extra
from burnframe_sensors.readers.avhrr.level1b import Level1b
from burnframe_sensors.readers.avhrr.orbit import Elements, ground_points, nearest_elements
from burnframe_sensors.readers.avhrr.scans import Scans, report_lines, swath

Integers = NDArray[np.int64]

SUFFIXES = (".hmf", ".hpt", ".hrp", ".hrpt", ".raw16")
YEAR = re.compile(
    r"(?<!\d)(19[789]\d|20\d\d)(?=[-_.]?(?:0[1-9]|1[0-2])[-_.]?[0-3]\d|[0-3]\d\d(?!\d))"
)
TIE_COLUMNS = np.linspace(0, frames.PIXELS - 1, 91)
# Of the hundred fixed words that end a frame. With more wrong, bits have slipped or noise is heavy.
MOST_WRONG_WORDS = 5
FRESH_DAYS = 7


class Hrpt(Reader):
    """Raw AVHRR minor frames of a NOAA satellite: 16-bit in either byte order, or packed 10-bit."""

    name = "hrpt"
    calibrated = True

    tle: Path | None = None
    """A file of two-line elements. The satellite's set nearest to the pass is used."""
    max_tle_age: PositiveFloat = FRESH_DAYS
    """The most days that may lie between that set and the pass."""
    year: int | None = Field(None, ge=1978, le=2099)
    """The year in which the pass began, which frames do not hold; else that in the file's name."""
    sensor: str | None = None
    """The satellite, such as noaa-14, in place of the one that the frames name."""

    @classmethod
    def knows(cls, path: Path) -> bool:
        # Level 1b keeps each frame's sync words.
        if not path.is_file() or Level1b.knows(path):
            return False
        with path.open("rb") as file:
            head = file.read(1 << 18)
        synced = (frames.find_syncs(head, layout) for layout in frames.LAYOUTS)
        return path.suffix.lower() in SUFFIXES or any(synced)

    def files(self, path: Path) -> list[Path]:
        return [path, self.tle] if self.tle and self.tle.is_file() else [path]

    def open(self, path: Path) -> Raster:
        """Calibrate and locate the frames. This needs the extra `avhrr`.

        Parameters
        ----------
        path : Path
            One uncompressed file of minor frames.

        Returns
        -------
        Raster
            A swath with no CRS, placed by its bands `lon` and `lat` in degrees. The channels are
            reflectance, 0-1, and brightness temperature in kelvin, NaN where missing.
        """
        require_extra()
        if not path.is_file():
            raise BurnframeError(f"{path} is not a file", "Give one file of HRPT minor frames.")
        layout, found = frames.index_frames(path)
        if not found:
            raise BurnframeError(
                f"{path.name} has no HRPT sync words, as 16-bit or as packed 10-bit words",
                "Give the minor frames from the station's frame synchroniser, uncompressed.",
            )
        starts, words, damaged = self._whole_frames(path, layout, found)
        year = self._year(path)
        times = headers.time_codes(words, 365 + calendar.isleap(year))
        codes = headers.spacecraft_codes(words)
        code = int(np.bincount(codes).argmax())
        satellite = self._satellite(path, code)
        sound = np.flatnonzero(headers.in_step(np.where(codes == code, times, -1)))
        if not len(sound):
            raise BurnframeError(
                f"no frame of {path.name} has a time code that is possible in {year}",
                "Check the reader's option year, or use a cleaner recording.",
            )
        lines, first = np.unique(headers.line_numbers(times[sound]), return_index=True)
        kept = sound[first]
        report_lines(path.name, lines, len(sound) - len(kept), damaged + len(words) - len(sound))
        start = datetime(year, 1, 1) + timedelta(milliseconds=int(times[kept[0]]))
        elements = self._elements(path, satellite, start)
        with_3a = headers.sends_3a(words[kept]) & (satellite in WITH_3A)
        scans = Scans(
            satellite=satellite,
            start=start,
            interval=1 / headers.LINES_A_SECOND,
            width=frames.PIXELS,
            lines=lines,
            places=starts[kept],
            counts=partial(frames.read_counts, path.resolve(), layout),
            with_3a=with_3a,
            with_3b=~with_3a,
            telemetry=headers.telemetry(words[kept]),
            tie_columns=TIE_COLUMNS,
            ties=ground_points(elements, satellite, start, int(lines[-1]) + 1, TIE_COLUMNS),
        )
        return swath(scans, path.name)

    def _whole_frames(
        self, path: Path, layout: frames.Layout, found: list[int]
    ) -> tuple[Integers, Integers, int]:
        """Return the starts and headers of the intact frames, and how many others there are."""
        size, length = 8 * path.stat().st_size, frames.frame_bits(layout)
        whole = np.diff(found, append=size) >= length
        starts = np.array(found)[whole]
        parts = [
            (frame[frames.HEADER].copy(), frame[frames.AUXILIARY_SYNC].copy(), frame.max())
            for frame in frames.read_frames(path, layout, starts)
        ]
        words, endings, highest = map(np.array, zip(*parts, strict=True)) if parts else [starts] * 3
        intact = highest < 1024
        if intact.any():
            intact &= (endings != np.median(endings, axis=0)).sum(axis=1) <= MOST_WRONG_WORDS
        if not intact.any():
            raise BurnframeError(
                f"{path.name} has sync words, but no whole and undamaged frame of 11,090 words",
                "Use a longer or cleaner recording.",
            )
        if not whole[-1]:
            self.findings.warn(f"{path.name} is cut short in a line. Its whole lines were read.")
        damaged = len(found) - int(intact.sum()) - (not whole[-1])
        return starts[intact], words[intact].astype(np.int64), damaged

    def _year(self, path: Path) -> int:
        if self.year:
            return self.year
        if match := YEAR.search(path.name):
            return int(match[1])
        raise BurnframeError(
            f"HRPT frames hold no year, and the name {path.name} has no date",
            "Set the reader's option year, as in post.year=2007.",
        )

    def _satellite(self, path: Path, code: int) -> str:
        if self.sensor is not None:
            if satellite := satellite_named(self.sensor):
                return satellite
            raise BurnframeError(
                f"'{self.sensor}' is no satellite with an AVHRR", suggest(self.sensor, SATELLITES)
            )
        if code not in headers.SPACECRAFT:
            raise BurnframeError(
                f"{path.name} is from an unknown spacecraft, with the code {code}",
                "NOAA-15 to NOAA-19 are recognised. Name another with the reader's option "
                "sensor, as in post.sensor=noaa-14.",
            )
        return headers.SPACECRAFT[code]

    def _elements(self, path: Path, satellite: str, start: datetime) -> Elements:
        if self.tle is None:
            raise BurnframeError(
                f"{path.name}, a pass of {satellite} at {start:%Y-%m-%d %H:%M} UTC, is raw HRPT, "
                "which holds no positions",
                "Give two-line elements of that week with the reader's option tle, as in "
                "post.tle=orbits.tle.",
            )
        elements = nearest_elements(self.tle, satellite, start)
        age = abs(elements.epoch - start) / timedelta(days=1)
        stale = (
            f"nearest TLE in {self.tle.name}, of {elements.epoch:%Y-%m-%d}, is {age:.0f} days "
            f"from the pass of {start:%Y-%m-%d}"
        )
        if age > self.max_tle_age:
            raise BurnframeError(
                f"the {stale}",
                "Give a nearer one and check the year, or allow it with the reader's option "
                f"max_tle_age={int(age) + 1}. Months can misplace a pass by hundreds of km.",
            )
        if age > FRESH_DAYS:
            self.findings.warn(f"The {stale}, so positions can be far off. Check a coastline.")
        return elements
