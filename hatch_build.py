"""Make the `burnframe` wheel depend on its five packages without looking them up in an index."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PACKAGES = ("core", "sensors", "unmix", "classify", "validate")


class PackagesHook(BuildHookInterface):
    """Refer to each package by its folder in a checkout, and by its version in an sdist."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        for name in PACKAGES:
            folder = Path(self.root, f"burnframe-{name}")
            source = f" @ {folder.as_uri()}" if folder.is_dir() else f"=={self.metadata.version}"
            build_data["dependencies"].append(folder.name + source)
