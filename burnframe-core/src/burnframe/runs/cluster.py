"""Connecting to a `dask.distributed` cluster, and checking it before any work."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from burnframe.components.base import Component
from burnframe.components.registry import registry
from burnframe.engine.scratch import scratch_folder
from burnframe.errors import BurnframeError, Faults, listing
from burnframe.recipes.plan import Plan

CONNECT_SECONDS = 10


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Yield a client of a scheduler that has workers."""
    try:
        from distributed import Client
    except ImportError:
        raise BurnframeError(
            "--scheduler needs dask.distributed", "Run: pip install distributed"
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise BurnframeError(
            f"cannot reach a scheduler at {address}: {error}", "Start one with `dask scheduler`."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise BurnframeError(
                f"the scheduler at {address} has no workers", f"Start some: dask worker {address}"
            ) from None
        yield client


def check_workers(client: Any, plans: Iterable[Plan], folders: Iterable[Path] = ()) -> None:
    """Name each plugin that a worker lacks, and each file or folder that it cannot see."""
    components: list[Component] = []
    paths = {scratch_folder(), *folders}
    for plan in plans:
        components += [step.component for step in plan.steps]
        components += [bound.reader for bound in plan.inputs.values() if bound.reader]
        paths |= {b.path.absolute() for b in plan.inputs.values() if isinstance(b.path, Path)}
    used = {type(component) for component in components}
    needed = {"burnframe-core", *(e.distribution for e in registry().entries if e.item in used)}

    # Defined here so that it is sent whole, and runs on a worker that lacks burnframe itself.
    def survey(distributions: list[str], places: list[str]) -> tuple[dict[str, str], list[str]]:
        import os
        from importlib import metadata

        installed = {d.name.lower().replace("_", "-"): d.version for d in metadata.distributions()}
        found = {name: installed[name] for name in distributions if name in installed}
        return found, [place for place in places if not os.access(place, os.R_OK)]

    faults = Faults()
    answers = client.run(survey, sorted(needed), sorted(map(str, paths)))
    for worker, (versions, unseen) in sorted(answers.items()):
        for name in sorted(needed):
            ours, theirs = registry().versions[name], versions.get(name)
            if theirs != ours:
                has = f"has {name} {theirs}, not {ours}" if theirs else f"lacks the plugin {name}"
                faults.add(f"the worker {worker} {has}", "Install the same version there.")
        if unseen:
            faults.add(
                f"the worker {worker} cannot see {listing(unseen, 3)}",
                "Keep the inputs and BURNFRAME_CACHE on storage that all workers share.",
            )
    faults.check()
