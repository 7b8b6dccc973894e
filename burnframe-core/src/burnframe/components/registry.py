"""Finding the installed plugins.

pluggy's own loader stops at the first bad import and drops one of two entry points that share a
name. Here a broken plugin is kept as data, and a shared name is an error only when it is used.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any
from urllib.parse import urlparse
from urllib.request import url2pathname

import pluggy
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from burnframe import hooks
from burnframe.components.base import Component
from burnframe.errors import BurnframeError, listing, suggest

HOOKS = {
    "instrument": "burnframe_instruments",
    "reader": "burnframe_readers",
    "index": "burnframe_indices",
    "selector": "burnframe_selectors",
    "unmixer": "burnframe_unmixers",
    "classifier": "burnframe_classifiers",
    "transform": "burnframe_transforms",
    "validator": "burnframe_validators",
    "catalogue": "burnframe_catalogues",
    "recipe": "burnframe_recipes",
}
STEP_KINDS = ("index", "selector", "unmixer", "classifier", "transform", "validator")

PARTS = tuple(f"burnframe-{part}" for part in ("core", "sensors", "unmix", "classify", "validate"))
SENSORS, UNMIX, CLASSIFY, VALIDATE = PARTS[1:]
# The siblings that each built-in recipe needs, to say what to install when it is not there.
BUILT_IN_RECIPES = {
    **dict.fromkeys(("demo", "mesma-lst", "mesma-tree", "msma"), PARTS[1:]),
    **dict.fromkeys(("auto", "bai", "dnbr", "fire"), (SENSORS, CLASSIFY, VALIDATE)),
    **dict.fromkeys(("calibrate", "clear-ground", "composite"), (SENSORS,)),
    **dict.fromkeys(("assess", "sample"), (VALIDATE,)),
    "classify": (CLASSIFY, VALIDATE),
    "cover": (SENSORS, UNMIX, VALIDATE),
    "practice": (UNMIX, VALIDATE),
    "recovery": (SENSORS, CLASSIFY),
    "unmix": (UNMIX,),
}


@dataclass(frozen=True)
class Entry:
    """A component class or a recipe file, and who provides it."""

    kind: str
    name: str
    distribution: str
    item: Any

    @property
    def full_name(self) -> str:
        return f"{self.distribution}:{self.name}"


@dataclass
class Registry:
    """Everything that the plugins provide, their versions, and the errors of the broken ones."""

    entries: list[Entry] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=dict)
    broken: dict[str, str] = field(default_factory=dict)
    finishers: list[tuple[str, pluggy.HookCaller]] = field(default_factory=list)
    exporters: list[pluggy.HookCaller] = field(default_factory=list)

    def add(self, plugin: object, distribution: str, version: str = "") -> None:
        """Call a plugin's hooks. If any fails, nothing of the plugin is kept."""
        manager = pluggy.PluginManager("burnframe")
        manager.add_hookspecs(hooks)
        manager.register(plugin)
        manager.check_pending()
        self.entries += [
            _entry(kind, item, distribution)
            for kind, hook in HOOKS.items()
            for items in getattr(manager.hook, hook)()
            for item in items
        ]
        self.entries.sort(key=lambda e: (list(HOOKS).index(e.kind), e.name, e.distribution))
        self.versions[distribution] = version
        self.finishers.append((distribution, manager.hook.burnframe_run_finished))
        self.exporters.append(manager.hook.burnframe_export)

    def of_kind(self, *kinds: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.kind in kinds]

    def named(self, name: str, kinds: Sequence[str]) -> list[Entry]:
        return [entry for entry in self.of_kind(*kinds) if name in (entry.name, entry.full_name)]

    def find(self, name: str, kinds: Sequence[str], what: str) -> Entry:
        """Return the one entry called `name` or `distribution:name`."""
        found = self.named(name, kinds)
        if len(found) == 1:
            return found[0]
        if found:
            choices = " or ".join(f"'{entry.full_name}'" for entry in found)
            raise BurnframeError(f"more than one {what} is called '{name}'", f"Write {choices}.")
        if "recipe" in kinds and name in BUILT_IN_RECIPES:
            self.require(BUILT_IN_RECIPES[name], f"the recipe '{name}'")
        remedy = suggest(name, (entry.name for entry in self.of_kind(*kinds)))
        if not remedy.endswith("?") and len(self.of_kind(*kinds)) > 15:
            remedy = "See those installed with `burnframe plugins` and `burnframe recipes`."
        for distribution, error in self.broken.items():
            remedy += f" It may belong to {distribution}, which failed to load: {error}"
        raise BurnframeError(f"no {what} is called '{name}'", remedy)

    def require(self, distributions: Iterable[str], user: str) -> None:
        """Refuse to go on if a distribution is broken or not installed."""
        missing = []
        for name in distributions:
            if error := self.broken.get(canonicalize_name(name)):
                raise BurnframeError(
                    f"{user} needs {name}, which failed to load: {error}", "Mend or reinstall it."
                )
            try:
                metadata.version(name)
            except metadata.PackageNotFoundError:
                missing.append(name)
        if missing:
            raise BurnframeError(
                f"{user} needs {listing(missing)}, not installed here",
                f"Run: pip install {' '.join(map(_install_source, missing))} ",
            )


@cache
def registry() -> Registry:
    """Load the plugins of the entry-point group `burnframe`, once."""
    found = Registry()
    for point in metadata.entry_points(group="burnframe"):
        name, version = (point.dist.name, point.dist.version) if point.dist else (point.name, "")
        name = canonicalize_name(name)
        try:
            if point.dist and (mismatch := _core_mismatch(point.dist)):
                found.broken[name] = mismatch
            else:
                found.add(point.load(), name, version)
        except (Exception, SystemExit) as error:
            found.broken[name] = f"{type(error).__name__}: {error}"
    return found


def _core_mismatch(plugin: metadata.Distribution) -> str | None:
    """Say so if a plugin was made for another core: it might import, and then map wrongly."""
    for line in plugin.requires or ():
        if not line.lower().startswith("burnframe"):
            continue
        needed = Requirement(line)
        if canonicalize_name(needed.name) not in ("burnframe", "burnframe-core"):
            continue
        installed = metadata.version("burnframe-core")
        applies = needed.marker is None or needed.marker.evaluate({"extra": ""})
        if applies and not needed.specifier.contains(installed, prereleases=True):
            return (
                f"it needs {needed.name}{needed.specifier}, and {installed} is installed. "
                "Install versions that match."
            )
    return None


def _entry(kind: str, item: Any, distribution: str) -> Entry:
    if kind == "recipe":
        return Entry(kind, Path(item).stem, distribution, Path(item))
    if not (isinstance(item, type) and issubclass(item, Component) and item.kind == kind):
        raise TypeError(f"{HOOKS[kind]} must return subclasses of {kind.title()}, not {item!r}")
    if not isinstance(getattr(item, "name", None), str):
        raise TypeError(f'{item.__name__} needs a class attribute such as name = "my-{kind}"')
    return Entry(kind, item.name, distribution, item)


def _install_source(name: str) -> str:
    """Say where a sibling is, going by where core came from: none of them is in an index."""
    if name not in PARTS:
        return name
    core = metadata.distribution("burnframe-core")
    origin = json.loads(core.read_text("direct_url.json") or "{}")
    url = origin.get("url", "").replace(" ", "%20")  # pip records spaces that it cannot read back
    if vcs := origin.get("vcs_info"):
        return f'"{vcs["vcs"]}+{url}@{vcs["commit_id"]}#subdirectory={name}"'
    if "subdirectory" in origin:
        return f'"{url}#subdirectory={name}"'
    if not url:
        return f"--no-index --find-links FOLDER_OF_BURNFRAME_WHEELS {name}"
    parent, _, leaf = url.rstrip("/").rpartition("/")
    leaf = leaf.replace("burnframe-core", name).replace("burnframe_core", name.replace("-", "_"))
    if url.startswith("file:"):
        return f'"{Path(url2pathname(urlparse(parent).path), leaf)}"'
    return f'"{parent}/{leaf}"'
