"""The names in a new plugin, from the one that its author typed."""

import re
import unicodedata
from dataclasses import dataclass
from importlib.util import find_spec

from burnframe.components.registry import BUILT_IN_RECIPES, HOOKS, PARTS, registry
from burnframe.errors import BurnframeError

# A longer name would push the generated lines past their limit.
LONGEST = 32


@dataclass(frozen=True)
class Names:
    """For `My NBR`: `my-nbr`, `burnframe-my-nbr`, `burnframe_my_nbr` and `MyNbrIndex`.

    The prefix keeps a module clear of keywords and of other packages.
    """

    name: str
    distribution: str
    module: str
    cls: str

    @classmethod
    def of(cls, typed: str, kind: str) -> "Names":
        """Make the names, or refuse one that is unusable or taken."""
        letters = "".join(
            c
            for c in unicodedata.normalize("NFKD", typed.casefold())
            if not unicodedata.combining(c)
        )
        words = re.findall(r"[a-z0-9]+", letters)
        words = words[1:] if words[:1] == ["burnframe"] else words
        name = "-".join(words)
        if not 0 < len(name) <= LONGEST or re.search(r"[/\\]|^\.", typed):
            raise BurnframeError(
                f"'{typed}' cannot name a plugin",
                f"Give up to {LONGEST} letters, digits and hyphens, such as my-{kind}, "
                "and any folder with --out.",
            )
        # The kind keeps the class apart from the names that its module imports.
        base = "index" if kind == "recipe" else kind
        if words[0][0].isdigit():
            words.insert(0, base)
        elif words[1:][-1:] != [base]:
            words.append(base)
        module = f"burnframe_{name.replace('-', '_')}"
        names = cls(name, f"burnframe-{name}", module, "".join(map(str.capitalize, words)))
        if owner := names._owner(kind):
            raise BurnframeError(
                f"the name '{name}' is taken by {owner}", f"Choose another, such as my-{name}."
            )
        return names

    def _owner(self, kind: str) -> str | None:
        for name in (self.name, f"{self.name}-index") if kind == "recipe" else (self.name,):
            if found := registry().named(name, list(HOOKS)):
                return found[0].distribution
        if self.distribution in PARTS or find_spec(self.module):
            return self.distribution
        return "a built-in recipe" if self.name in BUILT_IN_RECIPES else None
