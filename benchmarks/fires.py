"""Score `dnbr`, `bai` and `auto` on every fire in the data folder that has a reference."""

import tempfile
from pathlib import Path

import numpy as np

import burnframe
from scores import DATA, dice, mtbs_kappa

COLUMNS = (
    *("dNBR ≥ 100", "`dnbr`", "`bai`", "`auto`", "`bai`, post alone", "`auto`, post alone"),
    *("dNBR ≥ 100, cropped", "`auto`, cropped"),
    *("`auto`, % of pre alone", "κ, `dnbr`", "κ, `auto`"),
)


def file(fire: Path, name: str) -> Path:
    paths = (fire / f"{name}.{suffix}" for suffix in ("tif", "toml", "geojson", "shp"))
    return next(path for path in paths if path.exists())


def mapped(recipe: str, **arguments) -> burnframe.ClassMap:
    with tempfile.TemporaryDirectory() as out:
        run = burnframe.run(recipe, out=out, **arguments)
        found = run["severity" if "severity" in run else "burned"]
        return burnframe.ClassMap.from_array(found.read(), found.legend, found.grid)


def figures(fire: Path) -> list[float]:
    pre, post = file(fire, "pre"), file(fire, "post")
    dnbr, bai, auto = (mapped(name, pre=pre, post=post) for name in ("dnbr", "bai", "auto"))
    plain = mapped("dnbr", pre=pre, post=post, change={"offset": 0})
    maps = (plain, dnbr, bai, auto, mapped("bai", post=post), mapped("auto", post=post))
    tight = {"pre": pre, "post": post, "aoi": file(fire, "perimeter")}
    cropped = (mapped("dnbr", **tight, change={"offset": 0}), mapped("auto", **tight))
    maps += tuple(part.on(auto.grid) for part in cropped)
    false = np.isin(mapped("auto", post=pre).read(), (1, 2, 3)).mean()
    return [
        *(dice(m, fire) for m in maps),
        100 * false,
        mtbs_kappa(dnbr, fire),
        mtbs_kappa(auto, fire),
    ]


def line(name: str, values: list[float]) -> str:
    return f"| {name} | {' | '.join('' if np.isnan(v) else f'{v:.2f}' for v in values)} |"


def main() -> None:
    print(f"| Fire | {' | '.join(COLUMNS)} |\n{'|---' * (len(COLUMNS) + 1)}|")
    fires = [path.parent for path in sorted(DATA.glob("fires/*/reference.tif"))]
    benchmark = [fire for fire in fires if (fire / "pre.tif").exists()]
    rows = []
    for fire in benchmark:
        rows.append(figures(fire))
        print(line(fire.name, rows[-1]), flush=True)
    print(line(f"**Mean of {len(rows)}**", np.nanmean(rows, axis=0)))
    for fire in sorted(set(fires) - set(benchmark)):
        print(line(fire.name, figures(fire)), flush=True)


if __name__ == "__main__":
    main()
