"""The bytes of a remote file, fetched by ranges and kept as pages in the step cache."""

import os
import re
import shutil
import uuid
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from hashlib import sha256
from pathlib import Path
from threading import Condition
from typing import TypeVar
from zlib import crc32

from urllib3 import BaseHTTPResponse

from burnframe.errors import Unreadable
from burnframe.formats.remote.addresses import Address
from burnframe.formats.remote.retries import Fault, fetch

A = TypeVar("A", bound=Address)

# The first page holds the whole header of most COGs.
PAGE = 1 << 15
# The most pages in one request, so that a retry repeats little, and the most requests for a file.
LONGEST_RUN, AT_ONCE = 256, 8
PROBE, SMALL = 1024, 1 << 20

_claims: set[tuple[Path, int]] = set()
_released = Condition()


def pinned(link: A) -> A:
    """Return a link whose version tells its present content from any other, by asking the server.

    The query is in no key, yet it may be what picks the file, so the first bytes count too. If the
    server gives neither an ETag nor a date, nothing that was kept can be trusted.
    """

    def take(answer: BaseHTTPResponse) -> str:
        start, size = answer.read(PROBE), _extent(answer)[2]
        if len(start) < min(size or 0, PROBE):
            raise Fault("the answer was cut short")
        if not (mark := _mark(answer)):
            # A small document that comes whole, such as a STAC item, is its own version.
            start += answer.read(SMALL)
            whole = len(start) == size if size else answer.status == 200 and len(start) < SMALL
            mark = "" if whole else uuid.uuid4().hex
        return sha256(f"{link.version} {size} {mark}".encode() + start).hexdigest()[:32]

    return replace(link, version=fetch(link, _range(0, PROBE), take))


class Pages:
    """One reading of a remote file. `link.version` must tell it from others at its address."""

    def __init__(self, link: Address, root: Path) -> None:
        self.link = link
        key = sha256(f"{link.address} {link.version}".encode()).hexdigest()[:32]
        # Named as the entries of steps are, so that it is evicted with them.
        self.folder = root / "steps" / f"{key}-remote-{PAGE}x1"
        self.held: dict[int, bytes] = {}
        self.size, self.mark = -1, ""
        with suppress(OSError):
            os.utime(self.folder)
        with self._claimed([-1]):
            if about := self._load("about"):
                size, _, self.mark = about.decode().partition(" ")
                self.size = int(size)
            else:
                self._download([0], {0})

    def read(self, start: int, stop: int) -> bytes:
        """Return a range of bytes, which is shorter only at the end of the file."""
        self.prefetch([(start, stop)])
        data = b"".join(self.held[page] for page in self._pages(start, stop))
        return data[start % PAGE : start % PAGE + stop - start]

    def prefetch(self, ranges: Iterable[tuple[int, int]]) -> None:
        """Hold these ranges in memory. Adjoining ones are one request, and the rest overlap."""
        wanted = {page for span in ranges for page in self._pages(*span)}
        if not (lacking := self._lacking(wanted)):
            return
        with self._claimed(lacking):
            runs = _runs(self._lacking(wanted))  # another thread may have fetched some meanwhile
            with ThreadPoolExecutor(AT_ONCE) as pool:
                list(pool.map(partial(self._download, wanted=wanted), runs))

    def forget(self) -> None:
        """Drop what was kept of a file that proved wrong, so that it is fetched afresh."""
        shutil.rmtree(self.folder, ignore_errors=True)

    def _pages(self, start: int, stop: int) -> range:
        stop = min(stop, self.size)
        return range(start // PAGE, -(-stop // PAGE)) if start < stop else range(0)

    def _lacking(self, wanted: set[int]) -> list[int]:
        for page in wanted - self.held.keys():
            if data := self._load(page):
                self.held[page] = data
        return sorted(wanted - self.held.keys())

    @contextmanager
    def _claimed(self, pages: list[int]) -> Iterator[None]:
        """Wait until no other thread is fetching any of these pages."""
        mine = {(self.folder, page) for page in pages}
        with _released:
            _released.wait_for(lambda: _claims.isdisjoint(mine))
            _claims.update(mine)
        try:
            yield
        finally:
            with _released:
                _claims.difference_update(mine)
                _released.notify_all()

    def _download(self, run: list[int], wanted: set[int]) -> None:
        # A server may send less than it was asked for, and say so.
        while run := [page for page in run if page not in self.held]:
            stop = (run[-1] + 1) * PAGE
            asked = _range(run[0] * PAGE, stop if self.size < 0 else min(stop, self.size))
            fetch(self.link, asked, partial(self._take, run[0], wanted))

    def _take(self, first: int, wanted: set[int], answer: BaseHTTPResponse) -> None:
        """Keep the pages of an answer: a range, or the whole file if the server knows no ranges."""
        start, stop, size = _extent(answer)
        if not size:
            raise Fault("the file is empty, or the server does not give its size", -1)
        new = self.size < 0
        self._require_same(size, _mark(answer))
        if start % PAGE or not start <= first * PAGE < min((first + 1) * PAGE, size) <= stop:
            raise Fault("the server sent another range than was asked for")
        for at in range(start, stop, PAGE):
            if (length := min(PAGE, size - at)) > stop - at:
                break
            if len(data := answer.read(length)) < length:
                raise Fault("the answer was cut short")
            self._save(at // PAGE, data)
            if at // PAGE in wanted:
                self.held[at // PAGE] = data
        if new or not (self.folder / "about").exists():
            self._save("about", f"{size} {self.mark}".encode())

    def _require_same(self, size: int, mark: str) -> None:
        if self.size < 0:
            self.size, self.mark = size, mark
        elif (size, mark) != (self.size, self.mark):
            self.forget()
            raise Unreadable(f"{self.link} changed on the server while it was in use", "Run again.")

    def _seal(self, name: int | str, data: bytes) -> bytes:
        """Tie a page to its place and to the file's identity, so that no two files are mixed."""
        identity = "" if name == "about" else f"{self.size} {self.mark}"
        return crc32(data, crc32(f"{self.folder.name} {name} {identity}".encode())).to_bytes(4)

    def _load(self, name: int | str) -> bytes | None:
        with suppress(OSError):
            kept = (self.folder / str(name)).read_bytes()
            if kept[-4:] == self._seal(name, data := kept[:-4]):
                return data
        return None

    def _save(self, name: int | str, data: bytes) -> None:
        with suppress(OSError):  # evicted meanwhile, or the disk is full: it is fetched again
            for folder in (self.folder.parent, self.folder):  # not a root that went with its run
                folder.mkdir(exist_ok=True)
            unfinished = self.folder / uuid.uuid4().hex
            unfinished.write_bytes(data + self._seal(name, data))
            unfinished.replace(self.folder / str(name))


def _runs(pages: list[int]) -> list[list[int]]:
    runs: list[list[int]] = []
    for page in pages:
        if runs and runs[-1][-1] == page - 1 and len(runs[-1]) < LONGEST_RUN:
            runs[-1].append(page)
        else:
            runs.append([page])
    return runs


def _range(start: int, stop: int) -> dict[str, str]:
    return {"Range": f"bytes={start}-{stop - 1}", "Accept-Encoding": "identity"}


def _extent(answer: BaseHTTPResponse) -> tuple[int, int, int]:
    """Return where an answer starts and stops in the file, and the file's size, or 0 if unsaid."""
    if answer.status == 200:
        length = answer.headers.get("Content-Length", "")
        size = int(length) if length.isdecimal() else 0
        return 0, size, size
    if found := re.fullmatch(r"bytes (\d+)-(\d+)/(\d+)", answer.headers.get("Content-Range", "")):
        return int(found[1]), min(int(found[2]) + 1, int(found[3])), int(found[3])
    return 0, 0, 0


def _mark(answer: BaseHTTPResponse) -> str:
    return answer.headers.get("ETag") or answer.headers.get("Last-Modified") or ""
