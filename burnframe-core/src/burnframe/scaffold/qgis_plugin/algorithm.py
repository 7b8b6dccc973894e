"""A recipe as an algorithm of the toolbox."""

from __future__ import annotations

import html
import json
import shlex
from pathlib import Path
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices

from . import command
from .fields import AS_FILE, fields_for, value_of

UNITS = ("ha", "acres")
# The outputs to show at once, the lowest layer first. The others are loaded, but switched off.
SHOWN = ("status", "severity", "perimeter", "plots")


class Style(core.QgsProcessingLayerPostProcessorInterface):
    """Processing loads a layer without the style beside its file."""

    shown = True

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        layer.loadDefaultStyle()
        layer.triggerRepaint()
        if node := context.project().layerTreeRoot().findLayer(layer.id()):
            node.setItemVisibilityChecked(self.shown)
            node.setExpanded(self.shown)


_styles: list[Style] = []  # QGIS takes them over, and Python must not free them first


class Recipe(core.QgsProcessingAlgorithm):
    """One recipe, as `burnframe recipes --json` describes it."""

    def __init__(self, program: str, recipe: dict[str, Any]) -> None:
        super().__init__()
        self.program, self.recipe, self.report = program, recipe, ""

    def createInstance(self) -> Recipe:
        return Recipe(self.program, self.recipe)

    def name(self) -> str:
        return str(self.recipe["name"])

    def displayName(self) -> str:
        return f"{self.name()}: {self.recipe['description'].partition(';')[0]}"

    def shortHelpString(self) -> str:
        return html.escape(
            f"{self.recipe['description']}. It writes {', '.join(self.recipe['outputs'])} and a "
            "report."
        )

    def initAlgorithm(self, configuration: Any = None) -> None:
        fields = [f for name, spec in self.recipe["inputs"].items() for f in fields_for(name, spec)]
        options = core.QgsProcessingParameterString(
            "OPTIONS", "Options, as STEP.OPTION=VALUE ...", optional=True
        )
        options.setFlags(options.flags() | core.QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        for field in (
            *fields,
            core.QgsProcessingParameterExtent("EXTENT", "Read only this extent", optional=True),
            core.QgsProcessingParameterString("TITLE", "Title of the report", optional=True),
            core.QgsProcessingParameterEnum(
                "UNITS", "Areas in", ["Hectares", "Acres"], defaultValue=0
            ),
            core.QgsProcessingParameterBoolean("OPEN_REPORT", "Open the report", True),
            options,
            core.QgsProcessingParameterFolderDestination("OUTPUT", "Folder of results"),
        ):
            self.addParameter(field)
        self.addOutput(core.QgsProcessingOutputHtml("REPORT", "Report"))
        for name in self.recipe["outputs"]:
            self.addOutput(core.QgsProcessingOutputFile(name, name))

    def processAlgorithm(
        self, given: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, str]:
        out = Path(self.parameterAsFileOutput(given, "OUTPUT", context))
        try:
            words = [self.program, "run", self.name(), *self._words(given, context, feedback)]
            folder = command.run([*words, "--out", str(out)], feedback)
        except (command.Failed, ValueError) as error:
            raise core.QgsProcessingException(str(error)) from None
        if folder is None:
            return {}
        out = folder
        written = json.loads((out / "run.json").read_text("utf-8"))["files"]
        results = {"OUTPUT": str(out)}
        for name in self.recipe["outputs"]:
            files = (f"{name}{end}" for end in (".tif", ".gpkg", ".sli", ".csv"))
            if file := next((file for file in files if file in written), None):
                results[name] = str(out / file)
        self._load({n: f for n, f in results.items() if f.endswith((".tif", ".gpkg"))}, context)
        if "report.html" in written:
            results["REPORT"] = str(out / "report.html")
            self.report = results["REPORT"] * self.parameterAsBoolean(given, "OPEN_REPORT", context)
        return results

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, str]:
        if self.report:
            QDesktopServices.openUrl(QUrl.fromLocalFile(self.report))
        return {}

    def _words(self, given: dict[str, Any], context: Any, feedback: Any) -> list[str]:
        words = []
        for name in self.recipe["inputs"]:
            fields = (name + end for end in ("", AS_FILE, "_extent", "_layer"))
            own = (f for f in fields if f == name or f not in self.recipe["inputs"])
            values = [v for field in own if (v := value_of(self, field, given, context, feedback))]
            if len(values) > 1:
                raise command.Failed(f"{name} is given in two ways. Leave one of them empty.")
            words += [f"{name}={value}" for value in values]
        for flag, field in (("aoi", "EXTENT"), ("title", "TITLE")):
            if value := value_of(self, field, given, context, feedback):
                words.append(f"--{flag}={value}")
        words.append(f"--units={UNITS[self.parameterAsEnum(given, 'UNITS', context)]}")
        options = value_of(self, "OPTIONS", given, context, feedback)
        return words + shlex.split(options.replace("\\", "\\\\"))

    def _load(self, files: dict[str, str], context: Any) -> None:
        """Have the maps added to the project."""
        shown = [name for name in SHOWN if name in files] or list(files)[:1]
        for name, file in files.items():
            details = core.QgsProcessingContext.LayerDetails(name, context.project(), name)
            details.forceName = True
            details.layerSortKey = shown.index(name) + 1 if name in shown else 0
            _styles.append(style := Style())
            style.shown = name in shown
            details.setPostProcessor(style)
            context.addLayerToLoadOnCompletion(file, details)


class SetUp(core.QgsProcessingAlgorithm):
    """What stands in for the recipes when there is no command, and says what to do."""

    def __init__(self, advice: str) -> None:
        super().__init__()
        self.advice = advice

    def createInstance(self) -> SetUp:
        return SetUp(self.advice)

    def name(self) -> str:
        return "set-up"

    def displayName(self) -> str:
        return "burnframe was not found: how to set it up"

    def shortHelpString(self) -> str:
        return html.escape(self.advice)

    def initAlgorithm(self, configuration: Any = None) -> None:
        """It takes nothing."""

    def processAlgorithm(
        self, given: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, str]:
        raise core.QgsProcessingException(self.advice)
