"""A run's sentences as a reader wants them: with no step's name, and no folder of this machine."""

import re
from collections.abc import Iterable, Mapping
from pathlib import PurePath
from typing import Any

SAID_BY = re.compile(r"([\w.-]+|run folder|output [\w-]+): (.*)", re.DOTALL)
BEFORE = re.compile(r"(.*\.)?(before|pre)([._].*)?")
AFTER = re.compile(r"(.*\.)?(after|post)([._].*)?")
FOLDERS = re.compile(r"""(?<![^\s("'=\[,])(?:[A-Za-z]:[\\/]|/)(?:[^\s/\\"',;]+[/\\])+""")

TERMS = {
    "BAI": "the burned area index",
    "Dice": "the overlap of the two burned areas, where 1 is perfect",
    "dNBR": "the fall in the normalised burn ratio between the dates",
    "LST": "land surface temperature",
    "NBR": "the normalised burn ratio, which is low over char",
    "NDVI": "an index of greenness",
    "RBR": "the fall in the burn ratio, scaled by the cover before the fire",
    "RMSE": "the typical size of an error",
    "κ": "agreement beyond chance, where 1 is perfect",
    "ρ": "the correlation of ranks",
}


def explained(sentences: Iterable[str]) -> list[str]:
    """Say what each of the terms in some sentences means."""
    used = dict.fromkeys(re.findall(r"\w+", " ".join(sentences)))
    return [f"{term} is {TERMS[term]}." for term in used if term in TERMS]


def plain_sentence(said: str) -> str:
    """Take the step's name off a sentence of `run.json`, but say which image it is about."""
    step, sentence = found.groups() if (found := SAID_BY.fullmatch(said)) else ("", said)
    side = (
        "Earlier image: "
        if BEFORE.fullmatch(step)
        else "Later image: " * bool(AFTER.fullmatch(step))
    )
    return side + without_folders(sentence)


def without_folders(text: str) -> str:
    return FOLDERS.sub("", text)


def folders_of(record: Mapping[str, Any]) -> list[str]:
    """List the inputs' folders, longest first. One may hold a space, which no pattern can tell."""
    paths = (str(given.get("path", "")) for given in record["inputs"].values())
    found = {path.removesuffix(PurePath(path).name) for path in paths if "://" not in path}
    return sorted((folder for folder in found if len(folder) > 3), key=len, reverse=True)
