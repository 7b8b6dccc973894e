"""Running one recipe for each row of a table."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from burnframe.engine.scratch import run_scratch
from burnframe.errors import BurnframeError, listing, suggest
from burnframe.findings import Findings
from burnframe.formats.tables.columns import read_table, write_table
from burnframe.paths import path_from
from burnframe.recipes.arguments import Arguments, parse_value
from burnframe.recipes.inputs import placed
from burnframe.recipes.model import Recipe, find_recipe, load_recipe
from burnframe.recipes.plan import Plan, make_plan
from burnframe.runs.aoi import area_of
from burnframe.runs.cache_keys import Keys
from burnframe.runs.cluster import check_workers, connected
from burnframe.runs.execute import execute
from burnframe.runs.folder import RECORD
from burnframe.values.dates import order_shown, with_year_first

NAME_COLUMNS = ("name", "fire")
DATE_COLUMN = re.compile(r"(^|[._])(date|start|end)$")
SUMMARY = "summary.csv"


class Outcome(NamedTuple):
    """A row's status, which is `done`, `kept` from an earlier batch or `failed`, and any error."""

    name: str
    status: str
    error: str = ""


@dataclass(frozen=True)
class Job:
    """One row, with its paths made absolute so that a worker can run it."""

    name: str
    recipe: str
    arguments: Mapping[str, Any]
    aoi: str | None
    out: Path

    def plan(self) -> Plan:
        return make_plan(self.recipe, Arguments.of(self.arguments))

    def __call__(self, use_cache: bool, scheduler: str) -> Outcome:
        try:
            plan = self.plan()
            if self._finished(plan):
                return Outcome(self.name, "kept")
            execute(plan, self.out, self.aoi, cache=use_cache, local=scheduler)
        except Exception as error:  # one failure must not stop the rest
            why = str(error) if isinstance(error, BurnframeError) else repr(error)
            return Outcome(self.name, "failed", " ".join(why.split()))
        return Outcome(self.name, "done")

    def _finished(self, plan: Plan) -> bool:
        """Say whether the folder holds a whole run of this very recipe, options and inputs."""
        with suppress(OSError, ValueError, LookupError, TypeError):
            record = json.loads((self.out / RECORD).read_bytes())
            key = Keys.of(plan, None if self.aoi is None else area_of(self.aoi)).whole(plan)
            whole = all((self.out / name).exists() for name in record["files"])
            return bool(whole and key and record["key"] == key)
        return False


def batch(
    recipe: str,
    table: Path,
    out: Path,
    shared: Mapping[str, Any],
    *,
    scheduler: str | None = None,
    cache: bool = True,
) -> Iterator[Outcome]:
    """Run each row into `out/NAME`, yielding outcomes as they come, and write the summary."""
    jobs = _jobs(recipe, table, out.expanduser().resolve(), shared)
    if (out / RECORD).exists() or out.is_file():
        raise BurnframeError(f"{out} is a file or a run folder", "Choose another --out.")
    if (summary := out / SUMMARY).exists() and not summary.read_bytes().startswith(b"name,status,"):
        raise BurnframeError(
            f"{summary} was not written by a batch", "Move it, or choose another --out."
        )
    out.mkdir(parents=True, exist_ok=True)
    outcomes = {}
    for outcome in (
        _on_cluster(jobs, scheduler, cache) if scheduler else (j(cache, "threads") for j in jobs)
    ):
        outcomes[outcome.name] = outcome
        _write_summary(out, [outcomes.get(job.name, Outcome(job.name, "waiting")) for job in jobs])
        yield outcome


def _on_cluster(jobs: list[Job], address: str, cache: bool) -> Iterator[Outcome]:
    """Give each worker thread a whole row, since many small fires share no work."""
    with ExitStack() as stack:
        client = stack.enter_context(connected(address))
        from distributed import as_completed

        stack.enter_context(run_scratch())
        plans = []
        for job in jobs:
            with suppress(BurnframeError):  # the row itself will say so
                plans.append(job.plan())
        check_workers(client, plans, [jobs[0].out.parent])
        names = {client.submit(job, cache, "synchronous", pure=False): job.name for job in jobs}
        for future in as_completed(names, loop=client.loop):
            failure = future.exception()
            yield Outcome(names[future], "failed", repr(failure)) if failure else future.result()


def _jobs(recipe: str, table: Path, out: Path, shared: Mapping[str, Any]) -> list[Job]:
    path = find_recipe(recipe)
    loaded, columns = load_recipe(path), read_table(table)
    key = next(
        (name for name in NAME_COLUMNS if name in columns and name not in loaded.inputs), None
    )
    count = len(next(iter(columns.values())))
    names = columns.pop(key) if key else [f"row-{number + 1}" for number in range(count)]
    folders = [re.sub(r'[<>:"/\\|?*\x00-\x1f]', "-", name).strip(" .")[:100] for name in names]
    lowered = [folder.lower() for folder in folders]
    if clashes := sorted({f"'{n}'" for n in lowered if lowered.count(n) > 1 or n in ("", SUMMARY)}):
        raise BurnframeError(
            f"{table} has blank or repeated names: {listing(clashes)}", "Name each row."
        )
    if "place" in loaded.inputs and "place" not in columns:
        columns = _with_places(columns)
    for column in [c for c in columns if c not in (*loaded.inputs, "aoi") and "." not in c]:
        hint = suggest(column, loaded.inputs)
        Findings.current().warn(f"Passed over the column '{column}', which is not an input. {hint}")
        del columns[column]
    columns |= _settled_dates(table, columns)
    source = recipe if path.name != Path(recipe).name else str(path.absolute())
    common = {name: _value(loaded, name, value, Path.cwd()) for name, value in shared.items()}
    jobs = []
    for row, folder in enumerate(folders):
        cells = {name: column[row] for name, column in columns.items() if column[row]}
        cells = {name: parse_value(cell) if "." in name else cell for name, cell in cells.items()}
        given = common | {
            n: _value(loaded, n, v, table.absolute().parent) for n, v in cells.items()
        }
        aoi = given.pop("aoi", None)
        jobs.append(Job(folder, source, given, aoi, out / folder))
    return jobs


def _with_places(columns: dict[str, list[str]]) -> dict[str, list[str]]:
    """Join the columns of longitude and latitude, if there are such, into one of places."""
    for pair in (("lon", "lat"), ("longitude", "latitude")):
        if set(pair) <= columns.keys():
            points = zip(*(columns.pop(name) for name in pair), strict=True)
            columns["place"] = [",".join(n.replace(",", ".") for n in p if n) for p in points]
    return columns


def _settled_dates(table: Path, columns: Mapping[str, list[str]]) -> dict[str, list[str]]:
    """Rewrite dates such as 05/08/2015, where others in the table show which part is the day."""
    dated = {name: cells for name, cells in columns.items() if DATE_COLUMN.search(name)}
    if not (order := order_shown(cell for cells in dated.values() for cell in cells)):
        return {}
    settled = {name: [with_year_first(c, order) for c in cells] for name, cells in dated.items()}
    if settled != dated:
        first = "day" if order == "dmy" else "month"
        Findings.current().assume(f"Read the dates of {table.name} with the {first} first.")
    return settled


def _value(recipe: Recipe, name: str, value: Any, folder: Path) -> Any:
    """Resolve a cell that is a path: that of a file input, or any other that exists."""
    if not isinstance(value, str):
        return value
    spec, path = recipe.inputs.get(name), path_from(folder, value)
    if spec:
        return str(placed(spec, value, folder))
    return str(path) if Path(value).suffix and path.is_file() else value


def _write_summary(out: Path, outcomes: list[Outcome]) -> None:
    rows = [{} if o.status in ("failed", "waiting") else _figures(out / o.name) for o in outcomes]
    columns = list(dict.fromkeys(column for row in rows for column in row))
    unfinished = out / f".{SUMMARY}.partial"
    write_table(
        unfinished,
        ["name", "status", *columns, "error"],
        (
            [o.name, o.status, *(row.get(c, "") for c in columns), o.error]
            for o, row in zip(outcomes, rows, strict=True)
        ),
    )
    unfinished.replace(out / SUMMARY)


def _figures(folder: Path) -> dict[str, float]:
    """Return a run's hectares by class, from the first step that measured any."""
    record, metrics = (
        json.loads((folder / name).read_bytes()) for name in (RECORD, "metrics.json")
    )
    steps = sorted(metrics["steps"].values(), key=lambda step: "unmapped_hectares" not in step)
    areas: dict[str, Any] = next((step for step in steps if "hectares" in step), {})
    by_class = areas.get("hectares", {})
    by_class = dict(by_class) if isinstance(by_class, dict) else {"burned": by_class}
    if "unburned" in by_class:
        by_class["burned"] = sum(area for name, area in by_class.items() if name != "unburned")
    if "unmapped_hectares" in areas:
        by_class["unmapped"] = sum(areas["unmapped_hectares"].values())
    return {f"{name}_ha": round(area, 2) for name, area in by_class.items()} | {
        "warnings": len(record["warnings"])
    }
