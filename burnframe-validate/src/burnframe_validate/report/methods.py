"""A paragraph of methods, with its references, for a reader to paste into their own report."""

import tomllib
from collections.abc import Mapping
from importlib.resources import files
from typing import Any, NamedTuple

from burnframe import Raster
from burnframe_validate.formatting import counted

EXTENDED = "NBR is the mean of the growing seasons before and after (Parks et al. 2018)."

MASKS = {"mask-clouds": "cloud", "mask-water": "water", "mask-snow": "snow"}


class Methods(NamedTuple):
    paragraph: str
    references: list[str]


def methods_of(record: Mapping[str, Any], images: Mapping[str, Raster]) -> Methods:
    """Describe the steps that ran, so that a step which was swapped is not described."""
    known = tomllib.loads(files(__package__).joinpath("methods.toml").read_text("utf-8"))
    steps = record["recipe"]["steps"]
    ran = {
        step["use"]: step
        for name, step in steps.items()
        if name not in record["skipped"] and step.get("enabled", True)
    }
    sentences = [
        f"This was made with burnframe {record['burnframe']}, by the recipe "
        f"{record['recipe']['name']}."
    ]
    used = " and ".join(_described(*pair) for pair in images.items())
    masks = ", ".join(what for use, what in MASKS.items() if use in ran)
    sentences += [f"It used {used}."] * bool(used)
    sentences += [f"Masks were applied for {' and '.join(masks.rsplit(', ', 1))}."] * bool(masks)
    cited = []
    for use, (sentence, *keys) in known["steps"].items():
        if use in ran:
            sentences.append(sentence.format_map(ran[use]))
            cited += keys
        if use == "fire-scenes" and ran.get(use, {}).get("assessment") == "extended":
            sentences.append(EXTENDED)
            cited.append("parks2018")
    if "accuracy" not in ran and ran.keys() & {"areas", "date-burns"}:
        sentences.append("This map's accuracy was not measured against field plots.")
    if doubts := len(record["warnings"]):
        sentences.append(f"The run gave {counted(doubts, 'warnings')}.")
    return Methods(" ".join(sentences), sorted({known["references"][key] for key in cited}))


def _described(title: str, image: Raster) -> str:
    sensor, time = image.scene.sensor, image.scene.time
    named = f"a {sensor.replace('landsat-', 'landsat ').title()} image" if sensor else "an image"
    when = f" of {time.day} {time:%B %Y}" if time else ""
    return (
        named
        + when
        + {"Before": " from before the fire", "After": " from after the fire"}.get(title, "")
    )
