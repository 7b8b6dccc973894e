"""burnframe in QGIS. It runs the command, since QGIS has its own Python, NumPy and GDAL.

These files must suit Python 3.9, and import nothing of burnframe.
"""


def classFactory(iface: object) -> object:
    from .provider import Plugin

    return Plugin()
