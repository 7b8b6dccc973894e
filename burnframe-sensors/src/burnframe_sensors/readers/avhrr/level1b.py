"""NOAA Level 1b, POD and KLM, through pygac."""

import copy
import re
import warnings
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from burnframe import BurnframeError, Raster, Reader, scratch_folder
from burnframe_sensors.corrections.footprints import unit_vectors
from burnframe_sensors.instruments.avhrr import satellite_named
from burnframe_sensors.readers.avhrr.calibration import Telemetry, require_extra
from burnframe_sensors.readers.avhrr.scans import Scans, report_lines, swath

DATA_SET = r"\w{3}\.(?:GHRR|LHRR|HRPT|FRAC)\.\w\w\.D\d{5}\.S\d{4}\.E\d{4}\.B\d{7}\.\w\w"
LINES_AT_ONCE = 256


class Level1b(Reader):
    """AVHRR in NOAA's Level 1b: GAC, LAC, HRPT or FRAC, placed by its own tie points."""

    name = "level-1b"
    calibrated = True

    @classmethod
    def knows(cls, path: Path) -> bool:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            head = file.read(640)
        # The header is binary, unlike a table that lists such names. Early ones are in EBCDIC.
        named = any(re.search(DATA_SET, head.decode(code)) for code in ("latin-1", "cp500"))
        return (named and b"\0" in head) or bool(re.search(rf"{DATA_SET}(\.gz)?$", path.name))

    def open(self, path: Path) -> Raster:
        """Calibrate and locate the scan lines. This needs the extra `avhrr`.

        Parameters
        ----------
        path : Path
            A file with 10-bit counts of all five channels.

        Returns
        -------
        Raster
            A swath with no CRS, placed by its bands `lon` and `lat` in degrees. The channels are
            reflectance, 0-1, and brightness temperature in kelvin, NaN where missing.
        """
        require_extra()
        from pygac import get_reader_class

        try:
            with warnings.catch_warnings(action="ignore"):
                # Correcting the clock's drift is the one thing that would need a TLE.
                file = get_reader_class(str(path))(
                    adjust_clock_drift=False, interpolate_coords=False
                )
                file.read(str(path))
                scans = self._scans(file, path.name)
        except BurnframeError:
            raise
        except Exception as error:  # pygac lets through whatever a bad header causes
            raise BurnframeError(
                f"{path.name} is damaged, has no whole line, or is not AVHRR Level 1b of a known "
                f"spacecraft ({type(error).__name__}: {error})",
                "Get the file again, with 10-bit counts and all five channels.",
            ) from None
        return swath(scans, path.name)

    def _scans(self, file: Any, name: str) -> Scans:
        klm = hasattr(file, "get_ch3_switch")
        found = len(file.scans)
        if found < (stated := file.head["count_of_data_records" if klm else "number_of_scans"]):
            self.findings.warn(f"{name} is cut short: it has {found} whole lines of {stated}.")
        numbers, first = np.unique(file.scans["scan_line_number"], return_index=True)
        if not np.array_equal(first, np.arange(found)):
            file.scans = file.scans[first]
        ties = unit_vectors(*file.get_lonlat())
        sound = np.flatnonzero(
            np.isfinite(ties).all(axis=(1, 2)) & np.ptp(ties, axis=1).any(axis=1)
        )
        if not len(sound):
            raise BurnframeError(
                f"every line of {name} is flagged as unusable or has no position",
                "Use another pass.",
            )
        lines = numbers[sound].astype(np.int64) - int(numbers[sound[0]])
        report_lines(name, lines, found - len(numbers), len(numbers) - len(sound))
        if file.is_tsm_affected():
            self.findings.warn(f"{name} is from a time of scan motor faults. Look for noisy bands.")
        every = np.full((lines[-1] + 1, *ties.shape[1:]), np.nan)
        every[lines] = ties[sound]
        switch = file.get_ch3_switch()[sound] if klm else np.zeros(len(sound))
        interval, middle = 1 / (1000 * file.scan_freq), len(sound) // 2
        time = file.get_times()[sound[middle]].astype("datetime64[ms]").item()
        return Scans(
            satellite=satellite_named(file.spacecraft_name) or file.spacecraft_name,
            start=time - timedelta(seconds=float(lines[middle] * interval)),
            interval=interval,
            width=file.scan_width,
            lines=lines,
            places=sound,
            counts=partial(_read_counts, _store_counts(file), file.scan_width),
            with_3a=switch == 1,
            with_3b=switch == 0,
            telemetry=Telemetry(*(part[sound] for part in file.get_telemetry())),
            tie_columns=np.asarray(file.lonlat_sample_points, np.float64),
            ties=every,
        )


def _store_counts(file: Any) -> Path:
    """Unpack the counts into a scratch file, so that the pass need not stay in memory."""
    path, part = scratch_folder() / "counts", copy.copy(file)
    with path.open("wb") as stored:
        for first in range(0, len(file.scans), LINES_AT_ONCE):
            part.scans = file.scans[first : first + LINES_AT_ONCE]
            counts = part.get_counts().astype(np.uint16)
            if counts.shape[-1] == 6:  # 3A and 3B, of which one is 0
                counts[..., 2] += counts[..., 3]
                counts = np.delete(counts, 3, axis=-1)
            stored.write(counts.tobytes())
    return path


def _read_counts(
    path: Path, width: int, places: NDArray[np.int64], cols: slice
) -> NDArray[np.uint16]:
    return np.array(np.memmap(path, np.uint16, "r").reshape(-1, width, 5)[places, cols])
