"""Iterative endmember selection as a step of a recipe."""

from pydantic import Field

from burnframe import BurnframeError, Indices, Library, Table, listing, suggest
from burnframe_unmix.selectors.iterative import ies
from burnframe_unmix.selectors.pairwise import PairwiseSelector


class Ies(PairwiseSelector):
    """Iterative endmember selection: the few spectra that best classify all the candidates."""

    name = "ies"

    cap: int | None = Field(None, ge=1)
    """The most spectra to keep."""
    forced: tuple[str, ...] = ()
    """The names of spectra to keep whatever they add."""

    def select(self, library: Library) -> Indices:
        self.check_size(library)
        for name in self.forced:
            if name not in library.names:
                raise BurnframeError(
                    f"no spectrum is called '{name}'", suggest(name, library.names)
                )
        forced = [row for row, name in enumerate(library.names) if name in self.forced]
        try:
            found = ies(library.spectra, library.codes, cap=self.cap, forced=forced, **self.limits)
        except ValueError as error:
            raise BurnframeError(str(error), "Change the step's options or the library.") from None
        classes = library.classes
        counts = [
            (name, int((classes == name).sum()), int((classes[found.rows] == name).sum()))
            for name in library.class_names
        ]
        self.findings.record(kappa=found.kappa, kept={name: kept for name, _, kept in counts})
        caption = f"The kept spectra classify the candidates with κ {found.kappa:.2f}."
        self.findings.show(Table("Endmembers", ("Class", "Candidates", "Kept"), counts, caption))
        if found.added_for_class.size:
            self.findings.warn(
                f"IES would have left out {listing(classes[found.added_for_class].tolist())}, so "
                "one spectrum was kept for it. Check that it differs from the other classes."
            )
        return found.rows
