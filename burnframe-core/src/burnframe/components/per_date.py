"""Running a step that was written for one image on each date of a time stack."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from burnframe.errors import BurnframeError, Skip, listing
from burnframe.findings import Findings
from burnframe.values.classmap import ClassMap
from burnframe.values.dates import label_of
from burnframe.values.raster import Raster
from burnframe.values.stack import TimeStack, dated


@dataclass(frozen=True)
class PerDate:
    """What a step gave on each date, where that is no raster: class maps, libraries, plots."""

    values: Mapping[datetime, Any]

    def stack(self) -> Any:
        """Return class maps as a time stack of their codes. Other values have no such form."""
        if not all(isinstance(value, ClassMap) for value in self.values.values()):
            return self
        legends = {tuple(sorted(value.legend.items())) for value in self.values.values()}
        if len(codes := {pair for legend in legends for pair in legend}) > len(dict(codes)):
            raise BurnframeError("the dates' maps give one code to different classes")
        said = listing([f"{code} {name}" for code, name in sorted(codes)])
        Findings.current().note(f"The codes of the classes on each date are {said}.")
        return TimeStack.of(dated(value.codes, time) for time, value in self.values.items())


def varies(value: Any, takes: tuple[type, ...]) -> bool:
    """Say whether an argument holds a value for each date, where its port takes only one."""
    if isinstance(value, list):
        return any(varies(member, takes) for member in value)
    return isinstance(value, PerDate | TimeStack) and TimeStack not in takes


def with_stacks(types: tuple[type, ...]) -> tuple[type, ...]:
    """Widen what a port takes, since an image may turn out to be one for each date."""
    images = (Raster, ClassMap, TimeStack)
    if TimeStack in types:
        return (*types, *images)
    return (*types, TimeStack) if set(types) & set(images) else types


def on_each_date(
    call: Callable[..., Any], fixed: Mapping[str, Any], changing: Mapping[str, Any]
) -> Any:
    """Call a step for each date, and gather its results and its findings.

    Rasters become a time stack, and a named tuple is gathered field by field. A date that the step
    skips is left out with a note.
    """
    members = [m for v in changing.values() for m in (v if isinstance(v, list) else [v])]
    series = [dates for member in members if (dates := _dates_of(member)) is not None]
    if not (times := [time for time in series[0] if all(time in dates for dates in series)]):
        raise BurnframeError("its series share no date", "Give series of the same dates.")
    if any(len(dates) > len(times) for dates in series):
        Findings.current().note(f"Used only the {len(times)} dates that all its series have.")
    results, said, skipped = {}, {}, {}
    for time in times:
        try:
            with Findings.collect() as said[label_of(time)]:
                results[time] = call(**{**fixed, **{n: _on(time, v) for n, v in changing.items()}})
        except Skip as reason:
            skipped[label_of(time)] = str(reason)
        except BurnframeError as error:
            raise BurnframeError(f"on {label_of(time)}: {error.cause}", error.remedy) from error
    _retell(said)
    if not results:
        raise Skip(next(iter(skipped.values())))
    for label, why in skipped.items():
        Findings.current().note(f"Left out {label}: {why}.")
    return _gathered(results)


def _dates_of(value: Any) -> Mapping[datetime, Any] | None:
    if isinstance(value, TimeStack):
        return dict(zip(value.dates, value.images, strict=True))
    return value.values if isinstance(value, PerDate) else None


def _on(time: datetime, value: Any) -> Any:
    if isinstance(value, list):
        return [_on(time, member) for member in value]
    return value if (dates := _dates_of(value)) is None else dates[time]


def _gathered(results: Mapping[datetime, Any]) -> Any:
    results = {time: value for time, value in results.items() if value is not None}
    if (first := next(iter(results.values()), None)) is None:
        return None
    if hasattr(first, "_fields"):
        parts = ({t: getattr(v, name) for t, v in results.items()} for name in first._fields)
        return type(first)(*map(_gathered, parts))
    if all(isinstance(value, Raster) for value in results.values()):
        return TimeStack.of({label_of(t): dated(image, t) for t, image in results.items()})
    return PerDate(results)


def _retell(said: Mapping[str, Findings]) -> None:
    """Say each sentence once, with the dates that it is true of unless that is all of them."""
    now = Findings.current()
    tellers = {
        "assumptions": now.assume,
        "warnings": now.warn,
        "notes": now.note,
        "headlines": now.headline,
    }
    for kind, tell in tellers.items():
        dates: dict[str, list[str]] = {}
        for label, findings in said.items():
            for sentence in getattr(findings, kind):
                dates.setdefault(sentence, []).append(label)
        for sentence, labels in dates.items():
            tell(sentence if len(labels) == len(said) else f"{listing(labels, 4)}: {sentence}")
    if metrics := {label: findings.metrics for label, findings in said.items() if findings.metrics}:
        now.record(dates=metrics)
    for findings in said.values():
        now.sources += findings.sources
