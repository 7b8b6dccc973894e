"""A STAC catalogue and its pixels on 127.0.0.1, with tokens and faults, for tests and benchmarks.

In a test, the fixture `server` (or `module_server`, shared by a file) starts and stops it::

    pytest_plugins = ["loopback.fixtures"]

    def test_a_fire(server, data):
        pre, post = (burnframe.read(data / f"fires/wragg/{n}.tif") for n in ("pre", "post"))
        server.publish(pre, "pc-landsat")
        (item,) = server.publish(post, "pc-landsat", date="2015-08-12", cloud="west")
        server.require_tokens(reads=20)                # each token expires after 20 reads
        server.fault("*/search", 429, times=2, retry_after=1)
        server.fault("*/red.tif", "cut")
        ...                                            # search server.url
        assert server.traffic("*.tif").bytes < server.size([item])

A benchmark adds `tests` to `sys.path` and says `with loopback.serve() as server:`.

======================================== ==========================================================
Address                                  What answers
======================================== ==========================================================
`server.url`, ORIGIN/api/stac/v1         rustac, where Planetary Computer has its API
`server.plain_url`, ORIGIN/v1            The same items, where Earth Search has its API
ORIGIN/api/sas/v1/token/COLLECTION       A token; also /token/ACCOUNT/CONTAINER
ORIGIN/ACCOUNT/CONTAINER/ITEM/ASSET.tif  Pixels of `pc-` shapes, signed after `require_tokens`
ORIGIN/open/SHAPE/ITEM/ASSET.tif         Pixels of the other shapes
======================================== ==========================================================

`SHAPES` names the kinds of item, `Options` lists what `publish` takes, and `simulated_fire` makes
a pair of images that needs no data. GDAL remembers what an address gave, failures included, so
after a new fault or token in the same server, read another item or another query string.
"""

from loopback.guard import is_loopback
from loopback.options import Options
from loopback.pixels import simulated_fire
from loopback.server import Server, Traffic, serve
from loopback.shapes import SHAPES

__all__ = ["SHAPES", "Options", "Server", "Traffic", "is_loopback", "serve", "simulated_fire"]
