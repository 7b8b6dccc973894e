"""Score the severity recipes on the two fires that have endmembers and plots."""

import tempfile

import numpy as np

import burnframe
from scores import DATA, dice, mean_recall

GROUPED = {"groups": {"npv-ash": ["char", "ash", "npv"]}}
SETTINGS = {
    "mesma-lst": {
        "Levels 2-4, best fit (default)": {},
        "Level 4 alone (the paper)": {"mesma": {"levels": [4]}},
        "Levels 2-4, gain of 0.007 (VIPER Tools)": {"mesma": {"min_gain": 0.007}},
    },
    "mesma-tree": {
        "Polygons (default)": {},
        "Polygons, the paper's mask": {"mask": {"min_ash": "mean", "max_green": "mean"}},
        "Purest pixels": {"endmembers": None},
        "Purest pixels, ash and dry plants as one class": {"endmembers": None, "group": GROUPED},
    },
}
FIRES = (("chrome2", "post.toml", dice), ("wragg", "post.tif", mean_recall))


def row(recipe: str, options: dict) -> list[str]:
    cells = []
    for name, post, score in FIRES:
        fire, scores = DATA / "fires" / name, []
        given = {"plots": fire / "plots.csv", "endmembers": fire / "endmembers.geojson"} | options
        for seed in range(5):
            with tempfile.TemporaryDirectory() as out:
                run = burnframe.run(
                    recipe, out=out, post=fire / post, split={"seed": seed}, **given
                )
                scores.append(score(run["severity"], fire))
        cells.append(f"{run.metrics['mesma']['modelled_share']:.1%}")
        cells.append(f"{np.mean(scores):.2f} ({min(scores):.2f}-{max(scores):.2f})")
    return cells


def main() -> None:
    for recipe, settings in SETTINGS.items():
        print(f"\n| `{recipe}` | chrome2 modelled | Dice | wragg modelled | Mean recall |")
        print("|---|---|---|---|---|")
        for label, options in settings.items():
            print(f"| {' | '.join([label, *row(recipe, options)])} |", flush=True)


if __name__ == "__main__":
    main()
