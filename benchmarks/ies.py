"""IES beside the port of VIPER Tools, on 2,622 of earthlib's spectra in six bands."""

from functools import partial

import numpy as np

from burnframe_unmix.selectors.iterative import ies
from peers import peer_ies, reference_spectra, timed

SPECTRA = 2622


def compare() -> str:
    """Return the table row."""
    spectra, covers = reference_spectra(6)
    rows = np.random.default_rng(0).choice(len(spectra), SPECTRA, replace=False)
    library = spectra[rows]
    names, classes = np.unique(covers[rows], return_inverse=True)
    # The port may leave a class empty, so the picks compare only if burnframe may too.
    seconds, selection = timed(partial(ies, every_class=False), library, classes, repeats=3)
    peer_seconds, peer_rows = timed(peer_ies, library, classes, repeats=1)
    same = np.intersect1d(selection.rows, peer_rows)
    return (
        f"| {SPECTRA:,} | {len(names)} | {seconds:.2f} | {peer_seconds:.1f} "
        f"| {peer_seconds / seconds:.0f} | {len(selection.rows)}, {len(peer_rows)}, {len(same)} |"
    )


if __name__ == "__main__":
    print("| Spectra | Classes | burnframe, s | Peer, s | Times as fast | Picks: own, peer, both |")
    print("|---|---|---|---|---|---|")
    print(compare())
