"""A COG, and a small server for what the catalogue does not play: ETags, TLS and redirects."""

import re
import threading
from contextlib import contextmanager
from hashlib import sha256
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import rasterio
from affine import Affine
from pyproj import CRS

from burnframe import Grid

GRID = Grid((1024, 1024), CRS(32610), Affine(30, 0, 500_000, 0, -30, 4_200_000))


def write_cog(path, seed=0, **options):
    """Write noise, which does not compress, in 16 tiles. Return it, with NaN for 0."""
    counts = np.random.default_rng(seed).integers(0, 9000, GRID.shape).astype(np.uint16)
    path.parent.mkdir(parents=True, exist_ok=True)
    profile = {"driver": "COG", "blocksize": 256, "overviews": "none", "compress": "deflate"}
    place = {"crs": "EPSG:32610", "transform": GRID.transform, "width": 1024, "height": 1024}
    with rasterio.open(path, "w", count=1, dtype="uint16", **place, **profile | options) as file:
        file.write(counts, 1)
    return np.where(counts == 0, np.nan, counts).astype(np.float32)


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        server = self.server
        path, _, query = re.sub(r"^http://[^/]*", "", self.path).partition("?")
        name = query.removeprefix("file=") if path == "/get" else path[1:]
        status, headers, body = 404, {}, b""
        if path in server.moved:
            status, headers = 302, {"Location": server.moved[path]}
        elif (file := server.folder / name).is_file():
            status, body = 200, file.read_bytes()
            headers = {"ETag": server.etag or sha256(body).hexdigest()}
            if server.ranges and "Range" in self.headers:
                first, last = map(int, re.findall(r"\d+", self.headers["Range"]))
                last = min(last, len(body) - 1, first + server.most - 1)
                headers["Content-Range"] = f"bytes {first}-{last}/{len(body)}"
                status, body = 206, body[first : last + 1]
        server.log.append({"path": self.path, "bytes": len(body), **self.headers})
        self.send_response(status)
        for key, value in (headers | {"Content-Length": len(body)}).items():
            self.send_header(key, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def serving(folder, tls=None):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.folder, server.log, server.moved = folder, [], {}
        server.ranges, server.most, server.etag = True, 1 << 30, None
        server.origin = f"http{'s' * bool(tls)}://127.0.0.1:{server.server_port}"
        server.handle_error = lambda *_: None  # a client may hang up on a body it does not want
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
