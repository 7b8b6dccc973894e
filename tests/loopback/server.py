"""Start the front, fill its catalogue, script it, and read its counts."""

import json
import os
import subprocess
import sys
import threading
from collections import Counter
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import accumulate
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from loopback.options import Options
from loopback.publish import publish
from loopback.shapes import SHAPES


@dataclass(frozen=True)
class Traffic:
    """Some requests, in order. Each has method, path, query, body, status, bytes, start and end."""

    log: list[dict]

    @property
    def requests(self):
        return len(self.log)

    @property
    def bytes(self):
        """Of the answers' bodies."""
        return sum(entry["bytes"] for entry in self.log)

    @property
    def statuses(self):
        """None stands for a request that got no answer."""
        return [entry["status"] for entry in self.log]

    @property
    def paths(self):
        """The number of requests for each path."""
        return Counter(entry["path"] for entry in self.log)

    @property
    def most_in_flight(self):
        """The greatest number that waited for an answer at once."""
        changes = [(entry["start"], 1) for entry in self.log]
        changes += [(entry["end"], -1) for entry in self.log if entry["end"]]
        return max(accumulate(change for _, change in sorted(changes)), default=0)


class Server:
    """A running catalogue. Patterns are a shell's, on the path without its query: `*/red.tif`.

    Any file put in `folder` is served at the same path under `origin`.
    """

    def __init__(self, folder, process):
        self.folder, self._process, self._lock = folder, process, threading.Lock()
        self.origin = json.loads(process.stdout.readline())
        self.url, self.plain_url = f"{self.origin}/api/stac/v1", f"{self.origin}/v1"
        self.items = []

    def _call(self, *words):
        with self._lock:
            print(json.dumps(words), file=self._process.stdin, flush=True)
            return json.loads(self._process.stdout.readline())

    def publish(self, raster, shape="pc-landsat", **options):
        """Serve a raster of reflectance as one of `SHAPES`, with `Options`. Return its items."""
        items = publish(raster, SHAPES[shape], Options(**options), self.folder, self.origin)
        self.add(*items)
        return items

    def add(self, *items):
        """List items, each in place of any with its collection and id: so an edit takes effect."""
        self.items = list({(i["collection"], i["id"]): i for i in [*self.items, *items]}.values())
        listing = {"type": "FeatureCollection", "features": self.items}
        (self.folder / "items.json").write_text(json.dumps(listing))
        self._call("reload")

    def item_url(self, item):
        return f"{self.url}/collections/{item['collection']}/items/{item['id']}"

    def file(self, item, asset):
        """The file behind an asset."""
        return self.folder / item["assets"][asset]["href"].removeprefix(f"{self.origin}/")

    def size(self, items=None):
        """The bytes of the files of these items, or of all."""
        items = self.items if items is None else items
        files = (self.file(item, asset) for item in items for asset in item["assets"])
        return sum(file.stat().st_size for file in files if file.exists())

    def delay(self, seconds):
        """Add this latency to every request."""
        self._call("configure", {"latency": seconds})

    def require_tokens(self, reads=None, lifetime=2700):
        """Refuse `pc-` pixels with 409 if unsigned, and 403 if the token is wrong or has expired.

        New tokens expire after `lifetime` seconds or, with no warning, after `reads` GET requests.
        """
        self._call("configure", {"signed": True, "reads": reads, "lifetime": lifetime})

    def expire_tokens(self):
        """End every token given so far."""
        self._call("expire_tokens")

    @property
    def signatures(self):
        """The secret part of each token given, to look for in records and messages."""
        return self._call("signatures")

    def fault(self, pattern, kind, times=1, after=0, retry_after=None, seconds=30):
        """Let `after` matching requests by, then spoil `times` of them (None: all).

        `kind` is an HTTP status, sent with `retry_after` if that is given; "cut", half of the
        body; "drop", a connection closed with no answer; or "stall", the same after `seconds`.
        """
        if not isinstance(kind, int) and kind not in ("cut", "drop", "stall"):
            raise ValueError(f"no fault is called {kind!r}")
        fault = {"pattern": pattern, "kind": kind, "times": times, "after": after}
        self._call("add_fault", fault | {"retry_after": retry_after, "seconds": seconds})

    def traffic(self, pattern="*"):
        """The matching requests since the start, `forget` or `reset`."""
        return Traffic([e for e in self._call("requests") if fnmatchcase(e["path"], pattern)])

    def forget(self):
        """Count from zero."""
        self._call("configure", {"log": []})

    def reset(self):
        """Drop the counts, faults, latency and need for tokens. Items stay."""
        self._call("reset")


@contextmanager
def serve():
    """Run an empty catalogue on a free port. Its processes and files go when the block ends."""
    command = [sys.executable, "-I", "-S", Path(__file__).with_name("front.py")]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        TemporaryDirectory(prefix="loopback-") as folder,
        subprocess.Popen([*command, folder], **pipes) as process,
    ):
        server = Server(Path(folder), process)
        # Should GDAL be handed an s3:// address, it comes here, and seeks no credentials.
        settings = {
            "AWS_S3_ENDPOINT": server.origin.removeprefix("http://"),
            "AWS_HTTPS": "NO",
            "AWS_VIRTUAL_HOSTING": "FALSE",
            "AWS_NO_SIGN_REQUEST": "YES",
            "no_proxy": "127.0.0.1,localhost",
        }
        try:
            with patch.dict(os.environ, settings):
                yield server
        finally:  # said outright, since a forked worker may hold the input open
            with suppress(OSError):
                print(file=process.stdin, flush=True)
