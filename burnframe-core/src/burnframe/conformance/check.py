"""Running every check on a component, and reporting all that fail."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from burnframe.components.base import Component
from burnframe.components.instrument import Instrument
from burnframe.components.options import build
from burnframe.conformance import behaviour, declared
from burnframe.conformance.simulated import inputs_for
from burnframe.conformance.trial import attempt
from burnframe.engine.scheduling import scheduled
from burnframe.errors import BurnframeError, Skip, suggest

Checks = Mapping[str, Callable[[Any], Iterator[str]]]

OF_ALL: Checks = {"help": declared.help_exists, "options": declared.options_round_trip}
OF_INSTRUMENTS: Checks = {"channels": declared.channels_are_sound}
OF_CALLS: Checks = {
    "effect": behaviour.has_effect,
    "inputs": behaviour.inputs_untouched,
    "missing": behaviour.missing_stays_missing,
    "blocks": behaviour.blocks_equal_whole,
    "worker": behaviour.survives_the_trip,
    "files": behaviour.lists_its_files,
}


def check_component(
    component: Component | type[Component], /, *, skip: str | Sequence[str] = (), **inputs: Any
) -> None:
    """Test that a component behaves as a run expects. Call it from a plugin's own tests.

    Parameters
    ----------
    component : Component or type
        An instance, or a class to check with its default options.
    skip : str or sequence of str, optional
        The checks that cannot apply to it: any of `help`, `options`, `channels`, `effect`,
        `inputs`, `missing`, `blocks`, `worker` and `files`.
    **inputs
        Small values for its ports, or for a reader its `path`. A required port that is given
        none gets a simulated one.

    Raises
    ------
    AssertionError
        With a line for each way in which the component does not conform.
    """
    __tracebackhide__ = True
    skipped = [skip] if isinstance(skip, str) else skip
    known = [*OF_ALL, *OF_INSTRUMENTS, *OF_CALLS]
    if unknown := [name for name in skipped if name not in known]:
        raise BurnframeError(f"no check is called '{unknown[0]}'", suggest(unknown[0], known))
    cls = component if isinstance(component, type) else type(component)
    failures, cause = [], None
    try:
        for failure in _failures(_instance(component), inputs, skipped):
            failures.append(failure)
    except Exception as error:
        cause = error
        failures.append(_not_run(error))
    if failures:
        raise AssertionError(
            "\n- ".join([f"{cls.__name__} does not conform:", *failures])
        ) from cause


def _instance(component: Component | type[Component]) -> Component:
    if not all(isinstance(getattr(component, key, None), str) for key in ("name", "kind")):
        raise BurnframeError(
            "it has no name or no kind", 'Extend a base such as Index, and set name = "my-name".'
        )
    if not isinstance(component, type):
        return component
    try:
        return build(component, {})
    except BurnframeError as error:
        raise BurnframeError(str(error), "Check an instance that has its options.") from None


def _failures(component: Component, given: dict[str, Any], skip: Sequence[str]) -> Iterator[str]:
    yield from _apply(OF_ALL, component, skip)
    if isinstance(component, Instrument):
        yield from _apply(OF_INSTRUMENTS, component, skip)
        return
    if component.kind == "catalogue":  # only its own tests may search it
        return
    if component.kind != "reader":
        inputs = inputs_for(component, given)
    elif "path" in given:
        inputs = {**given, "path": Path(given["path"])}
    else:
        raise BurnframeError("a reader needs a file", "Give check_component(..., path=PATH).")
    with scheduled("synchronous"):
        case = behaviour.Case(component, inputs, attempt(component, inputs))
        yield from _apply(OF_CALLS, case, skip)


def _apply(checks: Checks, subject: Any, skip: Sequence[str]) -> Iterator[str]:
    for name, check in checks.items():
        try:
            if name not in skip:
                yield from (f"{name}: {reason}" for reason in check(subject))
        except Exception as error:
            yield f"{name}: it failed in this check: {_reason(error)}"


def _not_run(error: Exception) -> str:
    if isinstance(error, ValueError) and "read-only" in str(error):
        return "inputs: it writes to an array that other steps share. Work on a copy."
    return (
        f"it did not run, so what it does is unchecked: {_reason(error)} "
        "If the inputs do not suit it, give others, as in check_component(..., image=IMAGE)."
    )


def _reason(error: Exception) -> str:
    if isinstance(error, BurnframeError):
        return str(error)
    return f"it was skipped, as {error}." if isinstance(error, Skip) else f"{error!r}."
