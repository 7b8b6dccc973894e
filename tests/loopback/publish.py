"""Cut a raster into products, and write each as COGs and a STAC item."""

import zlib
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
from pyproj import Transformer
from rasterio.transform import xy

from loopback import pixels
from loopback.shapes import Product

WHOLE_SCENE_KM = {"landsat": 232, "sentinel": 109.8, "hls": 109.8}


def publish(raster, shape, options, folder, origin):
    """Write the files under `folder`, and return the items that find them at `origin`."""
    if options.keep_pixels and options.split == "zones":
        raise ValueError("two UTM zones cannot both keep the raster's pixels")
    for names in (options.missing, () if options.dead is True else options.dead or ()):
        if unknown := set(names) - {*shape.keys, *shape.keys.values(), "lwir"}:
            raise ValueError(f"{shape.name} has no asset in {sorted(unknown)}")
    layers = pixels.layers_of(raster, options.cloud, options.snow, options.temperature)
    around = pixels.layers_of(options.surroundings or raster) if options.pad else None
    editions = [options]
    if options.duplicate:
        editions.append(replace(options, version=options.version + 1, baseline="05.11"))
    items = []
    for edition in editions:
        for step, window in _parts(raster.grid.shape, options.split):
            product = _product(raster, shape, edition, step)
            part = {name: layer[window] for name, layer in layers.items()}
            grid = pixels.moved(raster.grid, window[0].start, window[1].start, part["red"].shape)
            outside = around and {name: layer[window] for name, layer in around.items()}
            items.append(_write(product, part, outside, grid, edition, folder, origin))
    return items


def _parts(shape, split):
    rows, cols = (slice(0, n) for n in shape)
    if split is None:
        return [((0, 0), (rows, cols))]
    length = shape[{"rows": 0, "tiles": 1, "zones": 1}[split]]
    first, second = slice(0, length * 3 // 5), slice(length // 5 * 2, length)
    if split == "rows":
        return [((0, 0), (first, cols)), ((0, 1), (second, cols))]
    return [((0, 0), (rows, first)), ((1, 0), (rows, second))]


def _outline(grid):
    """The grid's corners in degrees, anticlockwise and closed."""
    rows, cols = grid.shape
    to_degrees = Transformer.from_crs(grid.crs, 4326, always_xy=True)
    corners = xy(grid.transform, [0, rows, rows, 0, 0], [0, 0, cols, cols, 0], offset="ul")
    return np.transpose(to_degrees.transform(*corners))


def _product(raster, shape, options, step):
    scene = raster.scene
    if not (day := options.date or scene.time):
        raise ValueError("the raster has no date: give date=")
    longitude, latitude = map(float, _outline(raster.grid)[:4].mean(axis=0))
    minutes = min(max(round(630 - 4 * longitude), 0), 1420)
    time = datetime.fromisoformat(str(day)[:10]) + timedelta(minutes=minutes)
    if shape.family == "landsat":
        time += timedelta(seconds=24 * max(step))
    platform = "landsat-8" if time >= datetime(2013, 4, 1) else "landsat-5"
    if shape.family == "sentinel" or shape.name == "pc-hls-s30":
        platform = "sentinel-2a"
    baseline = "05.00" if shape.name in ("es-sentinel-c1", "cdse-sentinel") else "02.12"
    baseline = options.baseline or ("05.09" if time >= datetime(2022, 1, 25) else baseline)
    flag, held = options.offset_flag, options.offset_in_pixels
    if flag is None:
        flag = shape.name == "es-sentinel" and baseline >= "04.00"
    if held is None:
        held = baseline >= "04.00" and not flag
    zone = int(longitude + 180) // 6 + 1
    if options.split == "zones":  # the half that is nearer to the next zone goes into it
        eastern = (longitude + 180) % 6 >= 3
        zone = (zone - 1 + step[0] - (not eastern)) % 60 + 1
    sun = scene.sun_elevation or 55.0, scene.sun_azimuth or 140.0
    platform = options.platform or platform
    return Product(
        shape, time, platform, baseline, flag, held, options.version, zone, latitude, step, sun
    )


def _placed(product, layer, layers, around, source, options):
    """Return a layer's values on the product's grid, and that grid."""
    family, grid, nest = product.shape.family, source, 1
    if not options.keep_pixels:
        south = product.latitude < 0 and family == "sentinel"
        metres, cell = product.shape.metres(layer), product.shape.metres("quality")
        grid = pixels.covering(source, (32700 if south else 32600) + product.zone, metres, cell)
        nest = cell // metres
    values = pixels.warp(layers[layer], source, grid, layer == "quality")
    if not options.pad:
        return values, grid
    # Mirrored once before the warp too, which would leave empty corners.
    outside = pixels.mirrored(around[layer], source, source.shape)
    outside = pixels.warp(*outside, grid, layer == "quality")
    km = WHOLE_SCENE_KM[family] if options.pad is True else options.pad
    cells = round(1000 * km / (grid.transform.a * nest))
    margins = [max(cells - n // nest + 1, 0) // 2 * nest for n in grid.shape]
    return pixels.padded(values, grid, outside, margins)


def _write(product, layers, around, source, options, folder, origin):
    shape, assets, name = product.shape, {}, None
    for layer in shape.keys:
        values, grid = _placed(product, layer, layers, around, source, options)
        if name is None:
            name, properties = product.describe(grid)
            outline = _outline(grid if options.pad else source)
        key = product.key(layer)
        if {layer, key} & set(options.missing):
            continue
        path = f"{shape.folder}/{name}/{key}.tif"
        paid = shape.name == "es-landsat"
        href = f"s3://requester-pays.invalid/{path}" if paid else f"{origin}/{path}"
        assets[key] = product.asset(layer, href, grid)
        if paid or options.dead is True or {layer, key} & set(options.dead or ()):
            (folder / path).unlink(missing_ok=True)
            continue
        noise = options.pad and np.random.default_rng(zlib.crc32(path.encode()))
        counts = pixels.counts_of(values, layer, product, noise)
        nodata = product.coding(layer)[1]
        pixels.write_cog(folder / path, counts, grid, nodata, layer == "quality", options.block)
    cover = options.cloud_cover
    if cover is None:
        quality = layers["quality"]
        cover = round(100 * int((quality == 1).sum()) / max(int((quality >= 0).sum()), 1), 2)
    properties |= {"eo:cloud_cover": cover, **(options.properties or {})}
    return {
        "type": "Feature",
        "stac_version": "1.1.0" if shape.provider == "cdse" else "1.0.0",
        "stac_extensions": _extensions(shape),
        "id": name,
        "collection": shape.collection,
        "bbox": [*outline.min(axis=0).tolist(), *outline.max(axis=0).tolist()],
        "geometry": {"type": "Polygon", "coordinates": [outline.tolist()]},
        "properties": {key: value for key, value in properties.items() if value is not None},
        "assets": assets,
        "links": [],
    }


def _extensions(shape):
    """Names by which readers know the fields. Only validation would fetch them."""
    version = "2.0.0" if shape.provider == "cdse" else "1.1.0"
    return [
        f"https://stac-extensions.github.io/{name}/v{version}/schema.json"
        for name in ("eo", "projection", "raster")
    ]
