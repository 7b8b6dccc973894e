"""Laying listings out as plain lines. Nothing is cropped to fit."""

import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

Data = dict[str, Any]


def recipes(rows: list[Data]) -> Iterator[str]:
    yield from _aligned((r["name"], f"{r['description']} {r.get('error', '')}") for r in rows)
    yield "\nSee one with: burnframe recipes NAME"


def recipe(content: Data) -> Iterator[str]:
    yield f"{content['name']}: {content['description']}\n\nInputs"
    yield from _aligned(
        (name if spec["required"] else f"[{name}]", _either(spec["type"]), _with_default(spec))
        for name, spec in content["inputs"].items()
    )
    for group in content["one_of"]:
        yield f"  Give {' or '.join(group)}."
    yield "\nSteps (set an option with STEP.OPTION=VALUE; see them with burnframe plugins NAME)"
    yield from _aligned(
        (name, step["use"], " ".join(f"{k}={_text(v)}" for k, v in step.items() if k != "use"))
        for name, step in content["steps"].items()
    )
    yield f"\nOutputs: {', '.join(content['outputs']) or 'metrics only'}"
    yield f"File, to copy and change: {content['file']}"


def plugins(content: Data) -> Iterator[str]:
    for kind, rows in groupby(content["components"], lambda row: row["kind"]):
        yield str(kind).title()
        yield from _aligned((row["name"], row["distribution"], row["summary"]) for row in rows)
    if content["broken"]:
        yield "Failed to load"
        yield from _aligned(content["broken"].items())
    yield "\nSee one with: burnframe plugins NAME"


def components(found: list[Data]) -> Iterator[str]:
    for item in found:
        yield f"{item['name']} ({item['kind']}, from {item['distribution']})\n\n{item['help']}\n"
        sections: dict[str, list[Sequence[str]]] = {
            "Bands": [
                (c["name"], c["id"], f"{c['wavelength']} µm") for c in item.get("channels", [])
            ],
            "Ports": [
                (
                    name if port["required"] else f"[{name}]",
                    "list of " * port["list"] + port["type"],
                )
                for name, port in item.get("ports", {}).items()
            ],
            "Parts": list(item.get("parts", {}).items()),
            "Options": [(name, o["type"], _with_default(o)) for name, o in item["options"].items()],
        }
        for title, rows in sections.items():
            if rows:
                yield from (title, *_aligned(rows), "")


def scenes(content: Data) -> Iterator[str]:
    rows = [("Date", "Sensor", "Cloud", "Items")]
    for one in content["scenes"]:
        cloud = "" if one["cloud_cover"] is None else f"{one['cloud_cover']:3.0f} %"
        rows.append((one["date"], one["sensor"], cloud, " ".join(one["items"])))
    yield from _aligned(rows)
    count = len(content["scenes"])
    yield (
        f"{count} pass{'es' * (count != 1)} in {content['catalogue']}. Cloud is of the whole "
        "scene, and says little about one place."
    )
    for check in content["checks"]:
        yield f"{'ok' if check['passed'] else 'FAILED'}: {check['item']}: {check['result']}"


def nested(content: Data) -> Iterator[str]:
    for key, value in content.items():
        if isinstance(value, dict) and value:
            yield f"{key}:"
            yield from _aligned((name, _text(member)) for name, member in value.items())
        elif value not in (None, [], {}):
            yield f"{key}: {_text(value)}"


def _aligned(rows: Iterable[Sequence[str]]) -> Iterator[str]:
    table = list(rows)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        yield "  " + "  ".join(map(str.ljust, row, widths)).rstrip()


def _either(types: str | list[str]) -> str:
    return types if isinstance(types, str) else " or ".join(types)


def _with_default(spec: Data) -> str:
    unset = spec["default"] in (None, {}, [])
    return str(spec["help"]) + ("" if unset else f" [default: {_text(spec['default'])}]")


def _text(value: Any) -> str:
    if isinstance(value, dict) and "use" not in value:
        return ", ".join(
            f"{key} {_text(member)}" for key, member in value.items() if member is not None
        )
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
