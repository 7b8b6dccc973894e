"""The validator: findings from a map and a reference."""

from typing import ClassVar

from pydantic import Field

from burnframe.components.base import Component, any_signature
from burnframe.reference_data.comparison import compare
from burnframe.reference_data.error_matrix import ErrorMatrix
from burnframe.values.classmap import ClassMap
from burnframe.values.features import Features


class Validator(Component):
    """Judges a map. Write `assess`, or a `__call__` with ports of your own."""

    kind: ClassVar[str] = "validator"

    column: str | None = None
    """The reference's column of classes or of CBI; by default `class`, or else `cbi`."""
    mapping: dict[str, str] = Field(default_factory=dict)
    """Our names for foreign classes or codes, as {2 = "low", 5 = ""}; "" leaves a class out."""

    def assess(self, matrix: ErrorMatrix) -> None:
        """Put what the error matrix shows into `self.findings`.

        Parameters
        ----------
        matrix : ErrorMatrix
            The map's classes against the reference's, where both have one.
        """
        raise NotImplementedError(f"{type(self).__name__} needs an assess or a __call__ method")

    @any_signature
    def __call__(self, map: ClassMap, reference: Features | ClassMap) -> ErrorMatrix:
        """Compare a map with a reference by the names of their classes, and `assess` the result.

        Parameters
        ----------
        map : ClassMap
            The map to judge.
        reference : Features or ClassMap
            Plots or polygons with a class or a CBI in `column`, or another map.
        """
        matrix = compare(map, reference, self.column, self.mapping)
        self.assess(matrix)
        return matrix
