"""Score `dnbr` and `bai`, which learn nothing, on every fire with two dates and a reference."""

import tempfile
import warnings

import numpy as np

import burnframe
from scores import dice, line, mtbs_kappa, table
from training import cases

COLUMNS = ("dNBR ≥ 100", "Class 1 unburned", "`dnbr`", "κ, `dnbr`", "`bai`", "`bai`, one date")


def mapped(recipe: str, **arguments) -> burnframe.ClassMap:
    with tempfile.TemporaryDirectory() as out:
        run = burnframe.run(recipe, out=out, **arguments)
        found = run["severity" if "severity" in run else "burned"]
        return burnframe.ClassMap.from_array(found.read(), found.legend, found.grid)


def figures(name: str) -> list[float]:
    fire = cases.folders()[name]
    pair = {date: cases.image(fire, date) for date in ("pre", "post")}
    unmasked = {step: {"enabled": False} for step in ("water", "snow", "pre_water", "pre_snow")}
    plain, dnbr = mapped("dnbr", **pair, **unmasked, change={"offset": 0}), mapped("dnbr", **pair)
    return [
        *(dice(plain, fire), dice(plain, fire, strict=True)),
        *(dice(dnbr, fire), mtbs_kappa(dnbr, fire)),
        *(dice(mapped("bai", **images), fire) for images in (pair, {"post": pair["post"]})),
    ]


def main() -> None:
    warnings.simplefilter("ignore")
    print(table("Fire", *COLUMNS))
    for group, names in cases.groups().items():
        if group != "no fire":
            rows = {n: figures(n) for n in names if cases.image(cases.folders()[n], "pre")}
            print(*(line(name, row) for name, row in rows.items()), sep="\n")
            print(line(f"**Mean, {group}**", np.nanmean([*rows.values()], axis=0)), flush=True)


if __name__ == "__main__":
    main()
