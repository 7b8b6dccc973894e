"""Score settings of the MESMA recipes on the two fires that have endmembers and plots."""

import tempfile
import warnings

import burnframe
from scores import DATA, dice, mean_recall, table

NO_PRIOR = {"prior": {"enabled": False}}
SETTINGS = {
    "mesma-lst": {
        "Default": {},
        "No local prior": NO_PRIOR,
        "Level 4 alone": {"mesma": {"levels": [4]}},
        "Gain of 0.007, as in VIPER Tools": {"mesma": {"min_gain": 0.007}},
    },
    "mesma-tree": {
        "Default": {},
        "No local prior": NO_PRIOR,
        "Purest pixels as endmembers": {"endmembers": None},
    },
}
FIRES = (("chrome2", "post.toml", [dice]), ("wragg", "post.tif", [dice, mean_recall]))


def row(recipe: str, options: dict) -> list[str]:
    cells = []
    for name, post, scores in FIRES:
        fire = DATA / "fires" / name
        given = {"plots": fire / "plots.csv", "endmembers": fire / "endmembers.geojson"} | options
        with tempfile.TemporaryDirectory() as out:
            classes = burnframe.run(recipe, out=out, post=fire / post, **given)["severity"]
            burned = sum(area for k, area in classes.hectares().items() if k != "unburned")
            cells += [f"{burned:,.0f}", *(f"{score(classes, fire):.2f}" for score in scores)]
    return cells


def main() -> None:
    warnings.simplefilter("ignore")
    for recipe, settings in SETTINGS.items():
        print(f"\n{table(f'`{recipe}`', 'Chrome 2 ha', 'Dice', 'Wragg ha', 'Dice', 'Mean recall')}")
        for label, options in settings.items():
            print(f"| {' | '.join([label, *row(recipe, options)])} |", flush=True)


if __name__ == "__main__":
    main()
