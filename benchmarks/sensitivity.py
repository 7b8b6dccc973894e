"""How much `auto` owes to its constants, and its Dice when they are chosen without each fire."""

import numpy as np

from fires import mapped
from scores import DATA, dice

# Each option is set in both passes.
STEPS = {"threshold": "evidence", "smoothing": "grow", "min_share": "grow"}
FIRST = {"evidence": "first_evidence", "grow": "first_map"}
SETTINGS = [
    ("threshold", 1.5),
    *(("threshold", value) for value in (1.25, 2)),
    *(("smoothing", value) for value in (1.5, 4)),
    *(("min_share", value) for value in (0, 0.1)),
]


def main() -> None:
    fires = sorted(path.parent for path in DATA.glob("fires/*/pre.tif"))
    scores = []
    for option, value in SETTINGS:
        options = {step: {option: value} for step in (STEPS[option], FIRST[STEPS[option]])}
        scores.append(
            [
                dice(mapped("auto", pre=f / "pre.tif", post=f / "post.tif", **options), f)
                for f in fires
            ]
        )
        print(f"{option} = {value}: mean Dice {np.mean(scores[-1]):.3f}", flush=True)
    table = np.array(scores)
    best_without = (table.sum(axis=1, keepdims=True) - table).argmax(axis=0)
    print(f"Chosen without each fire: {table[best_without, range(len(fires))].mean():.3f}")


if __name__ == "__main__":
    main()
