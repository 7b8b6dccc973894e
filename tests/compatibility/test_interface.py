"""What has been released keeps working. `interface.json` only ever gains entries.

To pin new ones, run `pin.py`.
"""

import inspect
import json
import re
from importlib import import_module
from pathlib import Path

import pytest
import typer

import burnframe
from burnframe import hooks
from burnframe.cli.app import app
from burnframe.components.registry import registry
from burnframe.formats.images.scene_file import BandEntry, Description
from burnframe.recipes import describe
from burnframe.recipes.model import InputSpec, Recipe
from compatibility.pinning import adding

ROOT = Path(__file__).parents[2]
PINNED = Path(__file__).with_name("interface.json")
SIBLINGS = [f"burnframe_{part}" for part in ("sensors", "unmix", "classify", "validate")]


def parameters(function):
    """List the parameters in order: `*name` is keyword-only, and `name=` has a default."""
    return [
        "*" * (p.kind in (p.KEYWORD_ONLY, p.VAR_KEYWORD))
        + p.name
        + "=" * (p.default is not p.empty or p.kind in (p.VAR_KEYWORD, p.VAR_POSITIONAL))
        for p in inspect.signature(function).parameters.values()
    ]


def python_interface():
    for module in map(import_module, SIBLINGS):
        yield from ((f"{module.__name__}.{name}", []) for name in module.__all__)
    yield from (
        (f"hook {n}", parameters(f)) for n, f in vars(hooks).items() if n.startswith("burnframe_")
    )
    for name in burnframe.__all__:
        value = getattr(burnframe, name)
        built = (
            inspect.isfunction(value)
            or hasattr(value, "__dataclass_fields__")
            or hasattr(value, "_fields")
        )
        yield f"burnframe.{name}", parameters(value) if built else []
        owners = [c for c in getattr(value, "__mro__", ()) if c.__module__.startswith("burnframe")]
        for member in {
            m
            for c in owners
            for m in vars(c)
            if m == "__call__" or not m.startswith(("_", "model_"))
        }:
            found = getattr(value, member, None)
            own = inspect.isfunction(found) or inspect.ismethod(found)
            yield f"burnframe.{name}.{member}", parameters(found) if own else []


def user_interface():
    for name, command in typer.main.get_command(app).commands.items():
        yield from (
            (f"command {name} {flag}", [])
            for p in command.params
            for flag in (*p.opts, *p.secondary_opts)
        )
    for model in (Recipe, InputSpec, Description, BandEntry):
        yield from ((f"file {model.__name__}.{name}", []) for name in model.model_fields)
    for entry in registry().entries:
        if not entry.distribution.startswith("burnframe-"):
            continue
        if entry.kind == "recipe":
            recipe = describe.recipe(entry.name)
            inputs = [
                name + "=" * (not spec["required"]) for name, spec in recipe["inputs"].items()
            ]
            yield f"recipe {entry.name} inputs", [f"*{name}" for name in inputs]
            yield f"recipe {entry.name} outputs", [f"*{name}=" for name in recipe["outputs"]]
            # Of its steps, only those in its page of the manual are public.
            pages = (ROOT / "docs/methods").glob(f"{entry.name}.md")
            named = re.findall(r"`'?(\w+)[`.]", "".join(page.read_text() for page in pages))
            yield f"recipe {entry.name} steps", [f"*{s}=" for s in recipe["steps"] if s in named]
            continue
        (found,) = (c for c in describe.components(entry.full_name) if c["kind"] == entry.kind)
        key = f"{entry.kind} {entry.name}"
        yield (
            f"{key} ports",
            [name + "=" * (not port["required"]) for name, port in found.get("ports", {}).items()],
        )
        yield f"{key} parts", [f"{name}=" for name in found.get("parts", {})]
        yield (
            f"{key} options",
            [f"*{n}" + "=" * (not o["required"]) for n, o in found["options"].items()],
        )


def interface():
    return dict(sorted((*python_interface(), *user_interface())))


def breaks(old, new):
    """Say whether a call written for the old parameters could fail with the new ones."""
    bare = [name.rstrip("=") for name in new]
    in_order = [name.rstrip("=") for name in old if not name.startswith("*")]
    gone = [name for name in old if name not in new and f"{name}=" not in new]
    return (
        bool(gone)
        or bare[: len(in_order)] != in_order
        or any(not n.endswith("=") and n not in old for n in new)
    )


@pytest.mark.parametrize(
    ("new", "broken"),
    [
        (["a", "b=", "*c="], False),
        (["a=", "b=", "d=", "*c="], False),
        (["a", "b", "*c="], True),
        (["b=", "a", "*c="], True),
        (["a", "b=", "*c=", "*d"], True),
        (["a", "b="], True),
    ],
)
def test_a_break_is_told_from_an_addition(new, broken):
    assert breaks(["a", "b=", "*c="], new) == broken


def test_nothing_that_was_released_is_gone_or_changed():
    now = interface()
    pinned = json.loads(PINNED.read_text())
    assert [name for name, old in pinned.items() if name not in now or breaks(old, now[name])] == []


def test_everything_public_is_pinned():
    if adding():
        test_nothing_that_was_released_is_gone_or_changed()
        lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in interface().items())
        PINNED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    script = Path(__file__).with_name("pin.py")
    assert interface() == json.loads(PINNED.read_text()), f"run: python {script} -k interface"
