"""What `in_qgis.py` has the Python of QGIS do in a folder. It writes what it saw to seen.json."""

import json
import sys
from pathlib import Path

import qgis.utils
from qgis import core
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor, QDesktopServices

folder = Path(sys.argv[1])
app = core.QgsApplication([], False)
app.initQgis()
sys.path += [app.pkgDataPath() + "/python/plugins", str(folder)]
qgis.utils.plugin_paths.append(str(folder))

import processing  # noqa: E402 (it is on the path only now)
from processing.core.Processing import Processing  # noqa: E402
from processing.core.ProcessingConfig import ProcessingConfig  # noqa: E402

Processing.initialize()
qgis.utils.updateAvailablePlugins()
qgis.utils.loadPlugin("burnframe_qgis")
qgis.utils.startProcessingPlugin("burnframe_qgis")
provider, project = app.processingRegistry().providerById("burnframe"), core.QgsProject.instance()
seen = {"opened": [], "progress": []}
QDesktopServices.openUrl = lambda url: seen["opened"].append(url.toLocalFile())


def forms():
    return {a.name(): [p.name() for p in a.parameterDefinitions()] for a in provider.algorithms()}


def failure(name, given):
    try:
        processing.run(f"burnframe:{name}", given)
    except core.QgsProcessingException as error:
        return str(error)


seen["forms"] = forms()
images = {n: core.QgsRasterLayer(str(folder / f"{n}.tif"), n) for n in ("pre", "post")}
post = images["post"]
zones = core.QgsVectorLayer(
    f"Polygon?crs={post.crs().authid()}&field=name:string", "zones", "memory"
)
zone = core.QgsFeature(zones.fields())
zone.setGeometry(core.QgsGeometry.fromRect(post.extent()))
zone.setAttributes(["Cañón"])
zones.dataProvider().addFeatures([zone])
project.addMapLayers([*images.values(), zones])

feedback = core.QgsProcessingFeedback()
feedback.progressChanged.connect(seen["progress"].append)
given = {**images, "zones": zones, "TITLE": "-My fire", "UNITS": 1, "OUTPUT": str(folder / "run")}
processing.runAndLoadResults("burnframe:auto", given, feedback=feedback)
layers = {layer.name(): layer for layer in project.mapLayers().values()}
tree = project.layerTreeRoot()
seen["shown"] = {n: tree.findLayer(x.id()).itemVisibilityChecked() for n, x in layers.items()}
seen["legend"] = [(c.label, c.color.alpha()) for c in layers["severity"].renderer().classes()]
seen["fill"] = int(layers["perimeter"].renderer().symbol().symbolLayer(0).brushStyle())
opened = core.QgsRasterLayer(str(folder / "run/burned.tif"))
seen["opened by hand"] = [c.label for c in opened.renderer().classes()]
seen["cbi"] = layers["cbi"].renderer().type()

view = core.QgsMapSettings()
view.setLayers([layers["perimeter"], layers["severity"], post])
view.setDestinationCrs(post.crs())
view.setExtent(post.extent())
view.setOutputSize(QSize(700, 700))
view.setBackgroundColor(QColor("white"))
job = core.QgsMapRendererSequentialJob(view)
job.start()
job.waitForFinished()
job.renderedImage().save(str(folder / "drawn.png"))

half = post.extent()
half.setXMaximum(half.center().x())
extent = core.QgsReferencedRectangle(half, post.crs())
quiet = {"OPEN_REPORT": False, "EXTENT": extent}
processing.run("burnframe:calibrate", {"image": post, **quiet, "OUTPUT": str(folder / "half")})
seen["error"] = failure(
    "auto", {**images, "OPTIONS": "grow.min_shar=0", "OUTPUT": str(folder / "bad")}
)

feedback = core.QgsProcessingFeedback()
feedback.progressChanged.connect(lambda _: feedback.cancel())
processing.run("burnframe:auto", {**images, "OUTPUT": str(folder / "cancelled")}, feedback=feedback)

ProcessingConfig.setSettingValue("BURNFRAME_COMMAND", str(folder / "nowhere"))
provider.refreshAlgorithms()
seen["without"], seen["advice"] = list(forms()), failure("set-up", {})
(folder / "seen.json").write_text(json.dumps(seen))
