"""Checking a recipe and its arguments, and flattening it to a list of components to call."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from burnframe.components.base import Component, is_component
from burnframe.components.options import configured, located
from burnframe.components.ports import Port, parts_of, ports_of, type_names
from burnframe.components.registry import STEP_KINDS, registry
from burnframe.errors import BurnframeError, Faults, listing, suggest
from burnframe.formats.writing import SUFFIXES
from burnframe.recipes.arguments import Arguments, Settings, merged
from burnframe.recipes.inputs import CLASSES, Input, addresses_in, bind, placed, require_typed
from burnframe.recipes.model import Recipe, find_recipe, load_recipe
from burnframe.recipes.scope import Ref, Scope
from burnframe.recipes.steps import Step, needed, sources_of

MOST_NESTING = 16
MOST_STEPS = 2_000
A_COMPONENT = f"a component or its class, of one of the kinds {listing(STEP_KINDS)}"


@dataclass
class Plan:
    """A checked recipe. Steps of an inner recipe are named `outer.inner`."""

    name: str
    recipe: Recipe
    inputs: dict[str, Input] = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)
    outputs: dict[str, Ref] = field(default_factory=dict)
    absent: dict[str, str] = field(default_factory=dict)  # skipped for want of a part, and why


def make_plan(
    recipe: str | os.PathLike[str],
    arguments: Arguments,
    *,
    complete: bool = True,
    outputs: Sequence[str] | str | None = None,
) -> Plan:
    """Check everything that needs no pixel, and raise every fault at once.

    Without `complete`, required inputs may be missing. `outputs` chooses among the recipe's.
    """
    path = find_recipe(recipe)
    planner = _Planner(Plan(path.stem, load_recipe(path)))
    planner.typed = addresses_in([arguments.bindings, arguments.settings])
    given, swaps = _without_swaps(arguments.bindings, planner.plan.recipe)
    settings = merged(swaps, arguments.settings)
    frame = _Frame(path, planner.plan.recipe, "", settings, (path.resolve(),))
    planner.plan.outputs = planner.expand(frame, given, complete)
    for name, ref in planner.plan.outputs.items():
        if not isinstance(ref, Ref) or not Port(tuple(SUFFIXES), True, False).takes(ref.types):
            planner.faults.add(
                f"{frame.label}: outputs.{name} cannot be written to a file",
                f"An output is a {type_names(tuple(SUFFIXES))}.",
            )
    if len({name.lower() for name in planner.plan.outputs}) < len(planner.plan.outputs):
        planner.faults.add(f"{frame.label}: two outputs differ only in case", "Rename one.")
    names = Counter(step.name for step in planner.plan.steps)
    if twice := [name for name, count in names.items() if count > 1]:
        planner.faults.add(f"inline recipes share the steps {listing(twice)}", "Remove an inline.")
    plan = planner.plan
    if outputs is not None:
        listed = outputs.split(",") if isinstance(outputs, str) else outputs
        chosen = [name.strip() for name in listed]
        for name in (name for name in chosen if name not in plan.recipe.outputs):
            planner.faults.add(
                f"{frame.label} has no output '{name}'", suggest(name, plan.recipe.outputs)
            )
        plan.outputs = {name: ref for name, ref in plan.outputs.items() if name in chosen}
    planner.faults.check()
    plan.steps = needed(plan.steps, planner.offered, sources_of(plan.outputs.values()))
    return plan


def names_in_recipe(recipe: str | os.PathLike[str]) -> set[str]:
    """Return the names of a recipe's own inputs and steps."""
    loaded = load_recipe(find_recipe(recipe))
    return {*loaded.inputs, *loaded.steps}


def _without_swaps(given: Mapping[str, Any], recipe: Recipe) -> tuple[dict[str, Any], Settings]:
    """Set apart `classify=MyClassifier()`, which is short for `classify={"use": ...}`."""
    swaps = {k: {"use": v} for k, v in given.items() if is_component(v) and k not in recipe.inputs}
    return {name: value for name, value in given.items() if name not in swaps}, swaps


def _refuse_shared_names(outer: Recipe, inner: Recipe, table: Settings) -> None:
    """Check that a recipe can be `inline`: its steps and own inputs then have no prefix."""
    own = {name for name in inner.inputs if not str(table.get(name)).startswith("$")}
    if shared := sorted({*outer.inputs, *outer.steps} & {*inner.steps, *own}):
        raise BurnframeError(
            f"it is inline, but both recipes have {listing(shared)}",
            "Rename that here, or remove inline.",
        )


@dataclass
class _Frame:
    """One recipe file as it is being expanded.

    Attributes:
        settings: Options for its inputs and steps, and for steps further in.
        trail: The files that lead to it, itself included.
        inherited: Settings from further out, which need not be meant for it.
        known: The names that a setting can have, here or further in.
    """

    path: Path
    recipe: Recipe
    prefix: str
    settings: Settings
    trail: tuple[Path, ...]
    inherited: Settings = field(default_factory=dict)
    scope: Scope = field(default_factory=Scope)
    known: list[str] = field(default_factory=list)

    @property
    def label(self) -> str:
        built_in = any(entry.item == self.path for entry in registry().of_kind("recipe"))
        return self.path.stem if built_in else str(self.path)

    def setting(self, name: str) -> Settings:
        tables = (source.get(name, {}) for source in (self.settings, self.inherited))
        return merged(*(table if isinstance(table, dict) else {"use": table} for table in tables))


@dataclass
class _Planner:
    plan: Plan
    faults: Faults = field(default_factory=Faults)
    expanded: int = 0
    typed: set[str] = field(default_factory=set)  # the addresses that the user gave
    # The steps behind each recipe's outputs, by the name of the step that uses the recipe.
    offered: dict[str, set[str]] = field(default_factory=dict)

    def expand(self, frame: _Frame, given: Mapping[str, Any], complete: bool) -> dict[str, Any]:
        """Add a recipe's steps to the plan, and return its outputs."""
        recipe = frame.recipe
        registry().require(recipe.requires, f"the recipe {frame.label}")
        frame.known += [*recipe.inputs, *recipe.steps]
        self._bind_inputs(frame, given, complete)
        for name, spec in recipe.steps.items():
            self.expanded += 1
            if self.expanded > MOST_STEPS:
                raise BurnframeError(f"the recipe is over the limit of {MOST_STEPS:,} steps")
            with self.faults.at(f"{frame.label}: step {name}"):
                if name in recipe.inputs:
                    raise BurnframeError("an input has this name too", "Rename one of them.")
                frame.scope.unknown.add(name)
                if not self._lacks_part(frame, name):
                    self._add_step(frame, name, spec.model_dump())
        for name in frame.settings.keys() - set(frame.known):
            self.faults.add(
                f"{frame.label} has no input or step '{name}'", suggest(name, frame.known)
            )
        outputs = {}
        for name, reference in recipe.outputs.items():
            with self.faults.at(f"{frame.label}: outputs.{name}"):
                outputs[name] = frame.scope.look_up(reference)
        self.offered[frame.prefix.removesuffix(".")] = sources_of(outputs.values())
        return outputs

    def _lacks_part(self, frame: _Frame, name: str) -> bool:
        """Note a step that is to be skipped, since a distribution of `extras` is not installed."""
        try:
            parts = [part for part, steps in frame.recipe.extras.items() if name in steps]
            registry().require(parts, "it")
        except BurnframeError as error:
            self.plan.absent[frame.prefix + name] = str(error).rstrip(".")
            frame.scope.define(name, frame.prefix + name, None)
        return frame.prefix + name in self.plan.absent

    def _bind_inputs(self, frame: _Frame, given: Mapping[str, Any], complete: bool) -> None:
        recipe, label = frame.recipe, frame.label
        for name in given.keys() - recipe.inputs.keys():
            remedy = suggest(name, recipe.inputs)
            if name in recipe.steps:
                remedy += f" For the step, write {name}.OPTION=VALUE or {name}.use=COMPONENT."
                if not isinstance(given[name], str):
                    remedy += f" In Python, it takes a dictionary or {A_COMPONENT}."
            elif name in ("out", "aoi", "scheduler"):
                remedy = f"Write it as --{name} VALUE."
            self.faults.add(f"{label} has no input '{name}'", remedy)
        for name, spec in recipe.inputs.items():
            types = tuple(CLASSES[kind] for kind in spec.types if kind in CLASSES)
            frame.scope.values[name] = Ref(frame.prefix + name, None, types, scalar=not types)
            if (value := given.get(name)) is None:
                value = placed(spec, spec.default, frame.path.parent)
            options = frame.settings.get(name, {})
            with self.faults.at(f"{label}: input {name}"):
                if isinstance(value, Ref):
                    if not Port(types, True, False).takes(value.types):
                        raise BurnframeError(
                            f"it takes a {type_names(types)}, not a {type_names(value.types)}"
                        )
                    frame.scope.values[name] = value
                elif value is not None:
                    require_typed(spec, value, self.typed)
                    bound = bind(spec, value, options, frame.path.parent)
                    if options and not (bound.reader or "catalogue" in spec.types):
                        raise BurnframeError("it is not a file, so it has no options")
                    self.plan.inputs[frame.prefix + name] = bound
                    if bound.scalar:
                        frame.scope.values[name] = bound.value
                elif complete and (recipe.needs(name) or options):
                    about = f" ({spec.help})" if spec.help else ""
                    raise BurnframeError(f"it is not given{about}", f"Add {name}=... to the run.")
        for group in recipe.one_of:
            if strangers := [name for name in group if name not in recipe.inputs]:
                self.faults.add(f"{label}: one_of names {listing(strangers)}, not an input")
            elif complete and not any(n in given or recipe.inputs[n].default for n in group):
                self.faults.add(f"{label} needs {' or '.join(group)}", f"Add {group[0]}=...")

    def _add_step(self, frame: _Frame, name: str, written: Settings) -> None:
        changes = frame.setting(name)
        use: Any = changes.get("use", written["use"])
        if not isinstance(use, str | os.PathLike) and not (
            is_component(use) and getattr(use, "kind", None) in STEP_KINDS
        ):
            shown = use.__name__ if isinstance(use, type) else type(use).__name__
            raise BurnframeError(f"it cannot use a {shown}", f"Give a name, or {A_COMPONENT}.")
        if swapped := use != written["use"]:
            frame.scope.swapped.add(name)
        written, changes = ({k: v for k, v in t.items() if k != "use"} for t in (written, changes))
        if not is_component(use):
            use = str(use)
            if not (use.lower().endswith(".toml") or use.startswith("recipe:")):
                kinds = STEP_KINDS if registry().named(use, STEP_KINDS) else (*STEP_KINDS, "recipe")
                entry = registry().find(use, kinds, "component or recipe")
                use = use if entry.kind == "recipe" else entry.item
        if isinstance(use, str):
            path = find_recipe(use, Path() if swapped else frame.path.parent)
            return self._add_recipe(frame, name, path, written, changes)
        component: type[Component] = use if isinstance(use, type) else type(use)
        if swapped:  # what the recipe said of the former component may not apply
            chosen = use.model_fields_set if isinstance(use, Component) else set()
            fitting = {*component.model_fields, *ports_of(component)} - chosen
            written = {key: written[key] for key in written if key in fitting}
        table = merged(located(component, written, frame.path.parent), changes)
        return self._add_component(frame, name, use, table)

    def _add_component(
        self, frame: _Frame, name: str, use: Component | type[Component], table: Settings
    ) -> None:
        component = use if isinstance(use, type) else type(use)
        label = getattr(use, "name", component.__name__)
        frame.scope.define(name, frame.prefix + name, parts_of(component))
        declared = ports_of(component)
        faults = Faults()
        ports, options = {}, {}
        for key, written in table.items():
            with faults.at(key):
                if key in declared:
                    ports[key] = frame.scope.connect(declared[key], written)
                elif key not in component.model_fields:
                    known = [*declared, *component.model_fields]
                    raise BurnframeError(f"{label} has no such option", suggest(key, known))
                elif (value := frame.scope.fill(written)) is not None:
                    options[key] = value
        for key, port in declared.items():
            if port.required and key not in table:
                faults.add(f"{label} needs its port {key}", f'Add {key} = "$NAME".')
        try:
            self.plan.steps.append(Step(frame.prefix + name, configured(use, options), ports))
        except BurnframeError as error:
            faults.found.append(str(error))
        faults.check()

    def _add_recipe(
        self, frame: _Frame, name: str, path: Path, written: Settings, changes: Settings
    ) -> None:
        if path.resolve() in frame.trail:
            cycle = " → ".join(file.stem for file in (*frame.trail, path))
            raise BurnframeError(f"recipes use each other in a cycle: {cycle}", "Break it.")
        if len(frame.trail) >= MOST_NESTING:
            raise BurnframeError(f"recipes nest past the limit of {MOST_NESTING}", "Flatten them.")
        recipe = load_recipe(path)
        table, settings = _without_swaps(merged(written, changes), recipe)
        inline = "inline" not in recipe.inputs and table.pop("inline", False)
        if inline:
            _refuse_shared_names(frame.recipe, recipe, table)
        given = {}
        for key, value in table.items():
            if isinstance(value, dict):
                settings[key] = value
            elif isinstance(value, str) and value.startswith("$"):
                given[key] = frame.scope.look_up(value)
            else:
                spec = recipe.inputs.get(key)
                a_file = spec and set(spec.types) <= CLASSES.keys() and key not in changes
                given[key] = placed(spec, value, frame.path.parent) if spec and a_file else value
        own = {*frame.recipe.inputs, *frame.recipe.steps}
        outer = merged(frame.settings, frame.inherited)
        inner = _Frame(
            path,
            recipe,
            frame.prefix if inline else f"{frame.prefix}{name}.",
            settings,
            (*frame.trail, path.resolve()),
            inherited={key: value for key, value in outer.items() if key not in own},
        )
        frame.scope.adopt(name, self.expand(inner, given, complete=True))
        frame.known += [known for known in inner.known if known not in recipe.inputs]
