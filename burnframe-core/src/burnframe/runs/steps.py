"""Opening a plan's inputs and calling its steps in order."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from burnframe.components.catalogue import Catalogue
from burnframe.components.ports import ports_of
from burnframe.components.reader import unsure_of_files
from burnframe.engine.cache import Keyed, keyed
from burnframe.engine.scratch import cache_root
from burnframe.errors import BurnframeError, Faults, Skip, suggest
from burnframe.findings import Findings
from burnframe.recipes.inputs import Input
from burnframe.recipes.plan import Plan
from burnframe.recipes.scope import Ref
from burnframe.recipes.steps import Step
from burnframe.runs.aoi import MAIN, crop, footprint
from burnframe.runs.progress import stage
from burnframe.side_files import watching
from burnframe.values.features import Features


@dataclass
class RunState:
    """The state of a run: the value of each input and step, its findings, and what was skipped."""

    values: dict[str, Any] = field(default_factory=dict)
    findings: dict[str, Findings] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    cached: dict[str, Keyed] = field(default_factory=dict)
    also_read: dict[str, list[Path]] = field(default_factory=dict)

    def open_inputs(self, plan: Plan, area: Features | None) -> None:
        """Open every input, and raise the faults of all of them at once."""
        faults = Faults()
        # The post-fire image comes first, since steps bring the others to its window.
        for name, bound in sorted(plan.inputs.items(), key=lambda item: item[0] != MAIN):
            with faults.at(f"input {name}"), Findings.collect() as self.findings[name], stage(name):
                value = self._opened(name, bound)
                if area and bound.spec.aoi and not bound.scalar:
                    value = self._cropped(value, area)
                self.values[name] = value
        faults.check()

    def _opened(self, name: str, bound: Input) -> Any:
        """Open an input. Note what its reader reads, unless it has a list of its own."""
        if not (bound.reader and bound.path and unsure_of_files(bound.reader)):
            return bound.open()
        with watching(bound.path) as read:
            value = bound.open()
        scratch = cache_root()
        self.also_read[name] = [file for file in read if not file.is_relative_to(scratch)]
        return value

    def _cropped(self, value: Any, area: Features) -> Any:
        """Crop to the area, or in another CRS to the main image's window, which is askew there."""
        ours, main = (getattr(image, "grid", None) for image in (value, self.values.get(MAIN)))
        askew = ours and main and ours.crs and main.crs and ours.crs != main.crs
        return crop(value, footprint(main) if askew and main else area)

    def call(self, step: Step, key: str | None = None) -> None:
        """Call a step, unless a value that it needs is absent. With a key, its blocks are kept."""
        if key and not self._rests_on_a_search(step):
            self.cached[step.name] = Keyed(key)
        place = f"step {step.name} ({step.component.name})"
        try:
            with (
                Findings.collect() as self.findings[step.name],
                stage(step.name),
                keyed(self.cached.get(step.name)),
            ):
                self.values[step.name] = step.component(**self._arguments(step))  # type: ignore[operator]
        except Skip as reason:
            self.skipped[step.name] = str(reason)
        except BurnframeError as error:
            raise BurnframeError(f"{place}: {error.cause}", error.remedy) from error
        except Exception as error:
            error.add_note(f"This happened in {place}.")
            raise

    def _rests_on_a_search(self, step: Step) -> bool:
        """Say whether the same recipe might give this step other pixels on another day."""
        refs = [ref for ref in step.ports.values() if isinstance(ref, Ref)]
        return any(isinstance(self.values.get(ref.name), Catalogue) for ref in refs) or any(
            said.sources for said in self.findings.values()
        )

    def value(self, ref: Any) -> Any:
        """Return what a reference stands for, or None if it is absent."""
        if not isinstance(ref, Ref):
            return ref
        value = self.values.get(ref.name)
        parts: tuple[str, ...] = getattr(value, "_fields", ())
        if value is None or not (parts or ref.part):
            return value
        if ref.part and ref.part not in parts:
            if ref.optional:
                return None
            raise BurnframeError(f"{ref.name} has no part '{ref.part}'", suggest(ref.part, parts))
        return getattr(value, ref.part or parts[0])

    def why_absent(self, ref: Ref) -> str:
        if ref.name in self.skipped:
            return self.skipped[ref.name]
        if ref.name in self.values:
            return f"the step {ref.name} gave no {ref.part or 'result'}"
        return f"{ref.name} was not given"

    def _arguments(self, step: Step) -> dict[str, Any]:
        arguments = {}
        for name, port in ports_of(type(step.component)).items():
            if name not in step.ports:
                continue
            refs = step.ports[name] if port.many else [step.ports[name]]
            found = [v for ref in refs if (v := self.value(ref)) is not None]
            if found:
                arguments[name] = found if port.many else found[0]
            elif port.required:
                raise Skip(self.why_absent(refs[0]) if refs else f"its port {name} is empty")
        return arguments
