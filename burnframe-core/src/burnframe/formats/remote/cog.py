"""A remote GeoTIFF as an open rasterio dataset. GDAL sees bytes, and never an address."""

import io
import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import Context
from itertools import product
from pathlib import Path, PurePosixPath
from typing import Any

import rasterio
from rasterio._vsiopener import _opener_registration
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader
from rasterio.windows import Window

from burnframe.errors import Unreadable
from burnframe.formats.remote.addresses import Address
from burnframe.formats.remote.pages import Pages

TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# Neither side files nor anything else on the network, whatever the file's tags name.
SHUT = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "CPL_VSIL_CURL_ALLOWED_FILENAME": "none"}


class _Stream(io.RawIOBase):
    """Pages as a file. An error cannot pass through GDAL, so it is put in `faults`."""

    def __init__(self, pages: Pages, faults: list[BaseException]) -> None:
        self.pages, self.faults, self.place = pages, faults, 0

    def read(self, size: int = -1) -> bytes:
        stop = self.pages.size if size < 0 else self.place + size
        try:
            data = b"" if self.faults else self.pages.read(self.place, stop)
        except BaseException as error:
            self.faults.append(error)
            return b""
        self.place += len(data)
        return data

    def seek(self, offset: int, whence: int = 0) -> int:
        self.place = offset + (0, self.place, self.pages.size)[whence]
        return self.place

    def tell(self) -> int:
        return self.place


_open: dict[str, tuple[Pages, list[BaseException]]] = {}


def _opener(path: str, mode: str = "rb") -> _Stream:
    if (name := PurePosixPath(path).name) not in _open:
        raise FileNotFoundError(path)
    return _Stream(*_open[name])


# `rasterio.open(opener=)` adds a file system to GDAL for each dataset, in a table that other
# threads read with no lock. So one is added for good, and its context is lent to each thread.
_for_good, _registered = ExitStack(), Context()
_FOLDER = _registered.run(_for_good.enter_context, _opener_registration("cogs/x", _opener))[:-1]


class RemoteImage(DatasetReader):  # type: ignore[misc]
    """A dataset that fetches all the tiles of a window at once, where GDAL would ask one by one."""

    pages: Pages

    def read(self, indexes: int | Sequence[int], window: Window) -> Any:
        self.pages.held.clear()
        self.pages.prefetch(self._tiles([indexes] if isinstance(indexes, int) else indexes, window))
        return super().read(indexes, window=window)

    def _tiles(self, indexes: Sequence[int], window: Window) -> list[tuple[int, int]]:
        down, across = (
            range(int(start) // side, -(-int(stop) // side))
            for (start, stop), side in zip(window.toranges(), self.block_shapes[0], strict=True)
        )
        ranges = []
        for index, row, col in product(indexes, down, across):
            start, size = (
                int(self.get_tag_item(f"BLOCK_{item}_{col}_{row}", "TIFF", index) or 0)
                for item in ("OFFSET", "SIZE")
            )
            ranges.append((start, start + size))
        return ranges


@contextmanager
def open_remote(link: Address, root: Path) -> Iterator[Any]:
    """Open a GeoTIFF whose link has a version, with its pages in the step cache at `root`."""
    pages, name = Pages(link, root), f"{uuid.uuid4().hex}.tif"
    if pages.read(0, 4) not in TIFF:
        pages.forget()
        raise Unreadable(
            f"{link} is not a GeoTIFF",
            "Give the address of the file itself, not of a page. Download other formats first.",
        )
    faults: list[BaseException] = []
    with ExitStack() as stack:
        _open[name] = pages, faults
        stack.callback(_open.pop, name)
        for variable, value in _registered.items():
            stack.callback(variable.reset, variable.set(value))
        try:
            with rasterio.Env(**SHUT), RemoteImage(_FOLDER + name, driver=["GTiff"]) as image:
                image.pages = pages
                if not faults:
                    yield image
        except RasterioError as error:
            if not faults:
                pages.forget()
                words = str(error.__cause__ or error).replace(_FOLDER, "").replace(name, "the file")
                faults.append(Unreadable(f"{link} is damaged or cut short: {words}"))
        except Exception:
            if not faults:  # otherwise it only follows from the bytes that did not come
                raise
    # GDAL carries on after some failed reads, as of a tag, so even a result is not trusted.
    if faults:
        raise faults[0]
