"""A finished run."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from burnframe.engine.scratch import outside_run
from burnframe.errors import BurnframeError, suggest
from burnframe.findings import Findings
from burnframe.formats.images.checks.run import only_warning
from burnframe.formats.opening import read
from burnframe.formats.stamps import Stamps, require_unchanged, stamps_of
from burnframe.values.classmap import ClassMap
from burnframe.values.display import Displayed, can_draw, image_tag, png_of, tag
from burnframe.values.stack import DATED_BAND, TimeStack

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_MAPS = 6  # in a notebook


@dataclass(frozen=True, eq=False)
class Run(Displayed, Mapping[str, Any]):
    """The written outputs by name, of which images are opened from their files when asked for.

    In Jupyter it shows its headlines, doubts and maps. `plot` draws one output.

    Attributes
    ----------
    folder : Path
        The run folder.
    files : mapping of str to Path
        The file of each output, in the recipe's order.
    findings : mapping of str to Findings
        What each input and step had to say, in the order that they ran.
    record : mapping
        The contents of `run.json`.
    inputs : mapping
        The opened inputs. One that was unpacked from an archive lasts only for the run.
    previews : mapping
        Each raster and class map in memory, thinned to a size that can be drawn.
    held : mapping
        The outputs that are not images, and so are in memory already.
    """

    folder: Path
    files: Mapping[str, Path]
    findings: Mapping[str, Findings] = field(repr=False)
    record: Mapping[str, Any] = field(repr=False)
    inputs: Mapping[str, Any] = field(repr=False)
    previews: Mapping[str, Any] = field(default_factory=dict, repr=False)
    held: Mapping[str, Any] = field(default_factory=dict, repr=False)
    _stamps: Stamps = field(init=False, repr=False)
    _opened: dict[str, Any] = field(init=False, repr=False, default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_stamps", stamps_of(self.files.values()))

    @property
    def metrics(self) -> dict[str, dict[str, Any]]:
        """The numbers of `metrics.json`, by step."""
        return {name: said.metrics for name, said in self.findings.items() if said.metrics}

    @property
    def headlines(self) -> list[str]:
        """The result in a few sentences, the main ones first."""
        ordered = sorted(self.findings.values(), key=lambda said: not said.leads)
        return [sentence for said in ordered for sentence in said.headlines]

    def __getitem__(self, name: str) -> Any:
        if name in self.held:
            return self.held[name]
        require_unchanged({(path := self.files[name]): self._stamps[path]})
        if name not in self._opened:
            # The checks of foreign files would take an odd but true result for a fault.
            with only_warning(), Findings.collect(), outside_run():
                image = read(path)
                dated = all(DATED_BAND.fullmatch(band) for band in getattr(image, "names", [""]))
                self._opened[name] = TimeStack.from_raster(image) if dated else image
        return self._opened[name]

    def __contains__(self, name: object) -> bool:
        return name in self.files

    def __iter__(self) -> Iterator[str]:
        return iter(self.files)

    def __len__(self) -> int:
        return len(self.files)

    def _maps(self) -> list[str]:
        """Name the images, with the class maps first."""
        return sorted(self.previews, key=lambda name: not isinstance(self.previews[name], ClassMap))

    def _draw(self, ax: Axes, output: str | None = None, **options: Any) -> None:
        drawable = {n: v for n, v in self.held.items() if isinstance(v, Displayed)}
        drawable = {name: self.previews[name] for name in self._maps()} | drawable
        if (name := output or next(iter(drawable), "")) not in drawable:
            raise BurnframeError(
                f"the run has no {name or 'output'} to draw",
                suggest(name, drawable),
            )
        drawable[name]._draw(ax, **options)
        own = ax.get_title()
        ax.set_title(name if own in ("", name) else f"{name}: {own}", parse_math=False)

    def _preview(self) -> tuple[Run | None, str]:
        return (self if self.previews else None), ""

    def _html(self, png: bytes | None) -> str:
        parts = [tag("p", sentence) for sentence in self.headlines]
        for kind in ("warnings", "assumptions"):
            if items := "".join(tag("li", sentence) for sentence in self.record.get(kind, ())):
                parts.append(f"{tag('b', kind.capitalize())}<ul>{items}</ul>")
        for i, name in enumerate(self._maps()[:MOST_MAPS] if can_draw() else []):
            parts.append(image_tag(png_of(self, output=name) if i else png, name))
        parts.append(tag("p", f"Outputs in {self.folder}: {', '.join(self.files)}."))
        return f"<div>{''.join(parts)}</div>"
