"""The address that a user gives in place of a path."""

import re
from contextlib import AbstractContextManager
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any, Self
from urllib.parse import unquote

from burnframe.engine.scratch import download_root
from burnframe.errors import BurnframeError
from burnframe.formats.remote.addresses import Address, refusal, shown

SCHEME = r"\s*[A-Za-z][A-Za-z0-9+.-]+://"


def is_address(value: object) -> bool:
    """Say whether a value is text that starts with a scheme. A `Path` never is an address."""
    return isinstance(value, str) and bool(re.match(SCHEME, value))


def split_at_addresses(text: str) -> list[str]:
    """Cut a list before each address. Other commas may be a part of one."""
    return re.split(f",(?={SCHEME})", text)


class RemoteFile(str):
    """An address as it may be shown, with as much of a `Path` as opening an input asks for.

    `open_image` reads from the network for this class alone. Text that is found in a file is never
    made into one, so no file leads to a server.
    """

    typed: str

    @classmethod
    def at(cls, address: str) -> Self:
        file = cls(shown(address))
        file.typed = address.strip()
        if reason := refusal(file.typed, None):
            raise BurnframeError(
                f"cannot read {file}: {reason}", "Give an https:// address, or a file's path."
            )
        return file

    def __eq__(self, other: object) -> bool:
        return self.typed == other.typed if isinstance(other, RemoteFile) else str(self) == other

    __ne__ = object.__ne__
    __hash__ = str.__hash__

    def __repr__(self) -> str:
        """Dask names a task by this, so it must differ where the pixels do."""
        version = vars(self)["link"].version if "link" in vars(self) else ""
        return f"<{self} {version}>"

    @cached_property
    def link(self) -> Address:
        """The address with the version that the server had when first asked."""
        from burnframe.formats.remote.pages import pinned

        self.root = download_root()  # a worker is to use the same cache
        return pinned(Address(self.typed))

    def opened(self) -> AbstractContextManager[Any]:
        from burnframe.formats.remote.cog import open_remote

        return open_remote(self.link, self.root)

    def __getattr__(self, name: str) -> Any:
        if name in ("name", "stem", "suffix", "parent"):
            return getattr(PurePosixPath(unquote(self)), name)
        raise AttributeError(name)

    def absolute(self) -> Self:
        return self

    def is_dir(self) -> bool:
        return False
