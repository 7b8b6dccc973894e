"""Score `mesma-lst` on the two fires that have endmembers and plots, over five splits."""

import tempfile

import numpy as np

import burnframe
from scores import DATA, dice, mean_recall

SETTINGS = {
    "Levels 2-4, best fit (default)": {},
    "Level 4 alone (the paper)": {"levels": [4]},
    "Levels 2-4, gain of 0.007 (VIPER Tools)": {"min_gain": 0.007},
}
FIRES = (("chrome2", "post.toml", dice), ("wragg", "post.tif", mean_recall))


def main() -> None:
    print("| MESMA | chrome2 modelled | chrome2 Dice | wragg modelled | wragg mean recall |")
    print("|---|---|---|---|---|")
    for label, mesma in SETTINGS.items():
        cells = [label]
        for name, post, score in FIRES:
            fire, scores = DATA / "fires" / name, []
            for seed in range(5):
                with tempfile.TemporaryDirectory() as folder:
                    run = burnframe.run(
                        "mesma-lst",
                        out=folder,
                        post=fire / post,
                        endmembers=fire / "endmembers.geojson",
                        plots=fire / "plots.csv",
                        mesma=mesma,
                        split={"seed": seed},
                    )
                    scores.append(score(run["severity"], fire))
            cells.append(f"{run.metrics['mesma']['modelled_share']:.1%}")
            cells.append(f"{np.mean(scores):.2f} ({min(scores):.2f}-{max(scores):.2f})")
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
