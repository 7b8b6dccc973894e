"""What all components share."""

from collections.abc import Callable
from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict

from burnframe.findings import Findings


class Component(BaseModel):
    """A frozen set of options with a name. Its docstring is its help.

    A step is called with values. The parameters of its `__call__` are the ports that a recipe
    connects, and one with a default is optional. If it returns a named tuple, a recipe reaches the
    fields as `$step.field`, and the first as `$step`.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", use_attribute_docstrings=True, allow_inf_nan=False
    )

    name: ClassVar[str]
    kind: ClassVar[str]

    @classmethod
    def named(cls, name: str, /, **options: Any) -> Self:
        """Make the installed component of this kind with a name, as in `Index.named("nbr")`."""
        from burnframe.components.options import build
        from burnframe.components.registry import registry

        made: Self = build(registry().find(name, [cls.kind], cls.kind).item, options)
        return made

    @property
    def findings(self) -> Findings:
        """The place for this step's numbers, figures, assumptions and warnings."""
        return Findings.current()


def any_signature(method: Callable[..., Any]) -> Callable[..., Any]:
    """Tell type checkers that subclasses choose their own parameters for this method."""
    return method
