"""Files of pins: sorted lines of `name = value`, or of a bare name that must exist."""

import os
from pathlib import Path

PINS = Path(__file__).with_name("pins")


def adding():
    return bool(os.environ.get("BURNFRAME_PIN"))


def line(name, value):
    return name if value is None else f"{name} = {value}"


def changes(pinned, facts):
    """Describe each pinned line that is no longer so."""
    found = []
    for old in pinned:
        name = old.partition(" = ")[0]
        if name not in facts:
            found.append(f"{old}  (now gone)")
        elif old not in (name, line(name, facts[name])):
            found.append(f"{old}  (now {facts[name]})")
    return found


def hold(file, facts, public=None):
    """Fail if a pin of `file` is not among the facts. Under `pin.py`, add the `public` ones."""
    __tracebackhide__ = True
    path = PINS / f"{file}.txt"
    pinned = [] if adding() and not path.exists() else path.read_text("utf-8").splitlines()
    if changed := changes(pinned, facts):
        advice = f"Users rely on these. Restore them, or edit their lines in {path} and say why:"
        raise AssertionError("\n".join([advice, *changed]))
    if adding():
        new = (line(name, facts[name]) for name in (facts if public is None else public))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(f"{text}\n" for text in sorted({*pinned, *new})), "utf-8")
