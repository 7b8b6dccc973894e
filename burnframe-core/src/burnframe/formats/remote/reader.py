"""Choosing the reader for an address."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

from pydantic import PrivateAttr

from burnframe.components.reader import Reader
from burnframe.components.registry import registry
from burnframe.errors import BurnframeError
from burnframe.formats.images.checks.run import checked
from burnframe.formats.remote.file import RemoteFile


class Remote(Reader):
    """An address with the reader that opens it. It is not chosen by name."""

    name = "remote"

    address: str
    reader: Reader
    _file: RemoteFile = PrivateAttr()  # it holds the query, which no record may show

    @classmethod
    def of(cls, file: RemoteFile, reader: Reader) -> Self:
        remote = cls(address=str(file), reader=reader)
        remote._file = file
        return remote

    @property
    def file(self) -> RemoteFile:
        return self._file

    @property
    def version(self) -> str:
        """What stands for the content in cache keys, since hashing it would fetch it all."""
        return self._file.link.version

    def open(self, path: Path) -> Any:
        _ = self.version  # asked first, so that old pixels are never kept under a newer version
        return checked(self.reader, Path(self._file.name), self._file.typed)

    def files(self, path: Path) -> list[Path]:
        return []


def readers_at(file: RemoteFile, types: Sequence[str]) -> list[type[Reader]]:
    """Return the readers that claim an address, the generic ones only if no other does."""
    able = [e.item for e in registry().of_kind("reader") if set(e.item.gives) & set(types)]
    if knowing := [reader for reader in able if reader.knows_address(str(file))]:
        # The reader of GeoTIFFs claims every address, so it comes last.
        chosen = [reader for reader in knowing if reader.name != "geotiff"] or knowing
        return [reader for reader in chosen if not reader.generic] or chosen
    raise BurnframeError(
        f"no reader opens the address {file} as {' or '.join(types)}",
        "Download it, and give the file's path.",
    )
