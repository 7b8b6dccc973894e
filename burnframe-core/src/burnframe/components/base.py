"""What all components share."""

import inspect
import re
from collections.abc import Callable
from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict

from burnframe.components.ports import converting
from burnframe.engine import process_state
from burnframe.findings import Findings


class _NamedAfterClass:
    """Names `MyIndex()` "my-index". The class itself has no name: a plugin must choose one."""

    def __get__(self, instance: object, owner: type) -> str:
        if instance is None:
            raise AttributeError("name")
        return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", owner.__name__).lower()


class Component(BaseModel):
    """A frozen set of options with a name. Its docstring is its help.

    A step is called with values. The parameters of its `__call__` are the ports that a recipe
    connects, and one with a default is optional. If it returns a named tuple, a recipe reaches the
    fields as `$step.field`, and the first as `$step`.

    A port that is annotated as a `Raster`, `ClassMap`, `Features` or `Library` also takes a path,
    or an object of xarray, geopandas or pandas. It is converted and checked before the call.
    """

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        use_attribute_docstrings=process_state.reads_help,
        allow_inf_nan=False,
    )

    name: ClassVar[str] = _NamedAfterClass()  # type: ignore[assignment]
    kind: ClassVar[str]

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        super().__pydantic_init_subclass__(**kwargs)
        call = inspect.getattr_static(cls, "__call__", None)
        # A decorator copies the mark, but what it wraps then converts.
        if inspect.isfunction(call) and not hasattr(call, "converts"):
            cls.__call__ = converting(call)  # type: ignore[method-assign]

    @classmethod
    def named(cls, name: str, /, **options: Any) -> Self:
        """Make the installed component of this kind with a name, as in `Index.named("nbr")`.

        Parameters
        ----------
        name : str
            As `burnframe plugins` lists it, or `distribution:name` if two share it.
        **options
            As a recipe would set them.
        """
        from burnframe.components.options import build
        from burnframe.components.registry import registry

        made: Self = build(registry().find(name, [cls.kind], cls.kind).item, options)
        return made

    @property
    def findings(self) -> Findings:
        """The place for this step's numbers, figures, assumptions and warnings."""
        return Findings.current()


def is_component(value: object) -> bool:
    """Say whether a value is a component, or the class of one."""
    return issubclass(value if isinstance(value, type) else type(value), Component)


def any_signature(method: Callable[..., Any]) -> Callable[..., Any]:
    """Tell type checkers that subclasses choose their own parameters for this method."""
    return method
