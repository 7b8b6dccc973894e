"""The toolbox's group: an algorithm for each installed recipe."""

from __future__ import annotations

from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsApplication, QgsProcessingProvider

from . import command
from .algorithm import Recipe, SetUp

SETTING = "BURNFRAME_COMMAND"


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "burnframe"

    def name(self) -> str:
        return "burnframe"

    def load(self) -> bool:
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        ProcessingConfig.addSetting(Setting(self.name(), SETTING, "The burnframe command", ""))
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(SETTING)

    def loadAlgorithms(self) -> None:
        try:
            program = command.find(ProcessingConfig.getSetting(SETTING) or "")
            recipes = command.ask(program, "recipes")
        except command.Failed as error:
            self.addAlgorithm(SetUp(str(error)))
            return
        for recipe in recipes:
            if "error" not in recipe:
                self.addAlgorithm(Recipe(program, recipe))


class Plugin:
    """What QGIS loads."""

    provider: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        QgsApplication.processingRegistry().removeProvider(self.provider)
        self.provider = None
