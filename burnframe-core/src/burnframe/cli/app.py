"""The commands. Each imports what it needs when it runs, so that `--help` answers at once."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from burnframe.cli import process
from burnframe.cli.mistakes import TakesWords, user_errors
from burnframe.errors import BurnframeError

app = typer.Typer(
    help="Maps of burned area, burn severity and recovery from satellite images. "
    "Start with: burnframe run demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

RecipeArgument = Annotated[
    str, typer.Argument(help="The method: a name that `burnframe recipes` lists, or a file.")
]
Words = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[NAME=VALUE]...",
        help="Inputs (post=scene.tar), options of steps (mesma.levels=[4]) and options of "
        "readers (plots.crs=EPSG:5070).",
    ),
]
NameArgument = Annotated[str | None, typer.Argument(help="The name of one to describe in full.")]
AoiOption = Annotated[
    str | None,
    typer.Option(
        metavar="FILE|W,S,E,N",
        help="The area of interest: read only this ground. West, south, east, north.",
    ),
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Work on the Dask cluster at this address.")
]
CacheFlag = Annotated[
    bool, typer.Option(help="Reuse the work of earlier runs, and keep this one's.")
]
UnitsOption = Annotated[str, typer.Option(metavar="ha|acres", help="The unit of area in reports.")]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def main() -> None:
    process.set_up()
    app()


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"burnframe {version('burnframe-core')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    pass


@app.command(cls=TakesWords)
def run(
    recipe: RecipeArgument,
    words: Words = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder for the results. By default RECIPE-run."),
    ] = None,
    aoi: AoiOption = None,
    scheduler: SchedulerOption = None,
    cache: CacheFlag = True,
    title: Annotated[
        str | None,
        typer.Option(
            metavar="TEXT",
            help="The report's title. By default the perimeter's name, or the place.",
        ),
    ] = None,
    units: UnitsOption = "ha",
    outputs: Annotated[
        str | None,
        typer.Option(metavar="NAME,...", help="Write only these outputs, which is faster."),
    ] = None,
    progress: Annotated[
        str | None,
        typer.Option(
            metavar="json", help="Report progress to a program, as lines of JSON on stderr."
        ),
    ] = None,
) -> None:
    """Run a recipe, and write its maps, metrics and report to a folder."""
    from burnframe.cli.advice import advice_for
    from burnframe.cli.summary import print_progress, print_summary
    from burnframe.recipes.arguments import Arguments, parse_words
    from burnframe.recipes.plan import make_plan
    from burnframe.runs.execute import Wording, execute
    from burnframe.values.area_units import AreaUnit

    with user_errors():
        if progress not in (None, "json"):
            raise BurnframeError(f"--progress cannot be '{progress}'", "Write --progress json.")
        wording, tell = Wording(title, AreaUnit.named(units)), print_progress if progress else None
        plan = make_plan(recipe, Arguments.of(parse_words(words or [])), outputs=outputs)
        with advice_for(plan):
            done = execute(plan, out, aoi, scheduler, cache, progress=tell, wording=wording)
            print_summary(done)
        if progress:
            typer.echo(json.dumps({"folder": str(done.folder)}), err=True)


@app.command(cls=TakesWords)
def batch(
    recipe: RecipeArgument,
    table: Annotated[
        Path,
        typer.Argument(help="A CSV file with a row for each fire: its name, inputs and options."),
    ],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for the runs and summary.csv.")
    ],
    words: Words = None,
    scheduler: SchedulerOption = None,
    cache: CacheFlag = True,
) -> None:
    """Run a recipe for each row of a table. A rerun does only what is missing or changed."""
    from burnframe.cli.summary import print_batch
    from burnframe.recipes.arguments import parse_words
    from burnframe.runs.batch import batch as run_batch

    with user_errors():
        outcomes = run_batch(
            recipe, table, out, parse_words(words or []), scheduler=scheduler, cache=cache
        )
        if not print_batch(outcomes, out):
            raise typer.Exit(1)


@app.command(cls=TakesWords)
def check(recipe: RecipeArgument, words: Words = None) -> None:
    """Check a recipe and its inputs without running it: files, overlap and bands."""
    from burnframe.cli.advice import advice_for
    from burnframe.cli.input_checks import check_fit
    from burnframe.cli.summary import print_doubts
    from burnframe.engine.scratch import run_scratch
    from burnframe.recipes.arguments import Arguments, parse_words
    from burnframe.recipes.plan import make_plan
    from burnframe.runs.steps import RunState

    with user_errors(), run_scratch():
        arguments = Arguments.of(parse_words(words or []))
        plan = make_plan(recipe, arguments, complete=bool(arguments.bindings))
        state = RunState()
        state.open_inputs(plan, None)
        with advice_for(plan):
            check_fit(plan, state)
    print_doubts(state.findings)
    typer.echo(f"{plan.name} is sound: {len(plan.steps)} steps, {len(plan.outputs)} outputs.")
    if wanted := [n for n in plan.recipe.inputs if plan.recipe.needs(n) and n not in plan.inputs]:
        typer.echo(f"To run, it needs {', '.join(wanted)}.")


@app.command()
def recipes(name: NameArgument = None, as_json: JsonFlag = False) -> None:
    """List the recipes, or show the inputs, steps and outputs of one."""
    from burnframe.cli import layout
    from burnframe.recipes import describe

    with user_errors():
        if name:
            _show(describe.recipe(name), layout.recipe, as_json)
        else:
            _show(describe.recipes(), layout.recipes, as_json)


@app.command()
def plugins(name: NameArgument = None, as_json: JsonFlag = False) -> None:
    """List the components that plugins provide, or show the options of one."""
    from burnframe.cli import layout
    from burnframe.recipes import describe

    with user_errors():
        if name:
            _show(describe.components(name), layout.components, as_json)
        else:
            _show(describe.plugins(), layout.plugins, as_json)


@app.command(cls=TakesWords)
def inspect(
    path: Annotated[
        str, typer.Argument(help="An image or its address, a product, map, table or library.")
    ],
    words: Annotated[
        list[str] | None, typer.Argument(metavar="[OPTION=VALUE]...", help="Options of the reader.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show a file as burnframe understands it."""
    from burnframe.cli import inspection, layout
    from burnframe.recipes.arguments import parse_value, parse_words

    with user_errors():
        options = {key: parse_value(str(text)) for key, text in parse_words(words or []).items()}
        _show(inspection.describe(path, options), layout.nested, as_json)


# A western longitude begins with a dash.
@app.command(cls=TakesWords, context_settings={"ignore_unknown_options": True})
def search(
    place: Annotated[str, typer.Argument(help="LON,LAT, W,S,E,N or a vector file.")],
    start: Annotated[str, typer.Argument(help="The first day, as YYYY-MM-DD.")],
    end: Annotated[str, typer.Argument(help="The last day.")],
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="[catalogue.OPTION=VALUE]...", help="Options of the catalogue."),
    ] = None,
    catalogue: Annotated[
        str,
        typer.Option(
            metavar="NAME|ADDRESS",
            help="planetary-computer, earth-search, or the address of a STAC catalogue.",
        ),
    ] = "planetary-computer",
    check: Annotated[
        bool, typer.Option("--check", help="Also read a few pixels of each product.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """List the scenes that a catalogue has of a place. This uses the network."""
    from burnframe.cli import layout
    from burnframe.cli.search import search as find
    from burnframe.cli.summary import print_doubts
    from burnframe.findings import Findings
    from burnframe.recipes.arguments import parse_words

    with user_errors(), Findings.collect() as said:
        try:
            found = find(place, start, end, catalogue, parse_words(words or []), check)
        finally:
            print_doubts({"search": said})
            for note in said.notes:
                typer.echo(f"note: {note}", err=True)
    _show(found, layout.scenes, as_json)
    if not all(one["passed"] for one in found["checks"]):
        raise typer.Exit(2)


@app.command()
def export(
    folder: Annotated[Path, typer.Argument(metavar="RUN_FOLDER", help="The folder of a run.")],
    kind: Annotated[
        str, typer.Option("--format", metavar="shp|geojson|kmz|gpkg|pdf", help="What to write.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder; by default RUN_FOLDER-export.")
    ] = None,
    min_hectares: Annotated[
        float,
        typer.Option(
            "--min-hectares", "--mmu", help="Merge smaller patches into their largest neighbour."
        ),
    ] = 0,
) -> None:
    """Write a run's maps as polygons for other programs, or as a PDF of one page."""
    from burnframe.cli.summary import print_doubts
    from burnframe.findings import Findings
    from burnframe.runs.export import export as write_export

    with user_errors(), Findings.collect() as said:
        out = out or Path(f"{folder.resolve().name}-export")
        files = write_export(folder, kind, out, min_hectares=min_hectares)
    print_doubts({"export": said})
    for line in (*said.headlines, f"Wrote {out}: {', '.join(file.name for file in files)}"):
        typer.echo(line)


@app.command()
def qgis_plugin(
    out: Annotated[Path, typer.Option(metavar="FILE.zip", help="The file to write.")] = Path(
        "burnframe-qgis.zip"
    ),
) -> None:
    """Write a zip file that adds every recipe to the Processing toolbox of QGIS."""
    from burnframe.scaffold.qgis_zip import write_plugin

    with user_errors():
        write_plugin(out)
    typer.echo(f"Wrote {out}. In QGIS: Plugins > Manage and Install Plugins > Install from ZIP.")


@app.command()
def schema() -> None:
    """Print the JSON Schema of recipes, with the options of every installed component."""
    from burnframe.recipes.schema import recipe_schema

    typer.echo(json.dumps(recipe_schema(), indent=2))


@app.command()
def new_plugin(
    name: Annotated[str, typer.Argument(help="What recipes will call it, such as my-index.")],
    kind: Annotated[
        str,
        typer.Option(
            "--kind",
            metavar="KIND",
            help="instrument, reader, index, selector, unmixer, classifier, transform, validator, "
            "catalogue or recipe.",
        ),
    ] = "index",
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The package's folder; by default NAME.")
    ] = None,
) -> None:
    """Write a plugin package with a working example and its tests."""
    from burnframe.scaffold.package import new_plugin as write_package

    with user_errors():
        folder, names = write_package(name, kind, out)
    typer.echo(f"Wrote the {kind} {names.name} in {folder / 'src' / names.module}. Next:")
    typer.echo(f'  cd "{folder}"\n  pip install -e ".[test]"\n  pytest')
    typer.echo(f"  burnframe plugins {names.distribution}")


def _show(content: Any, lay_out: Any, as_json: bool) -> None:
    from burnframe.runs.record import plain

    content = plain(content)
    typer.echo(json.dumps(content, indent=2) if as_json else "\n".join(lay_out(content)))
