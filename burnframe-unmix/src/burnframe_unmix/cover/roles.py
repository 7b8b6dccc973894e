"""Which of a user's classes are vegetation, soil and shade."""

import re

from burnframe import BurnframeError, Selector, listing, suggest

# The first words of the class names that need no option.
USUAL = {
    "vegetation": ("vegetation", "veg", "gv", "green"),
    "soil": ("soil", "bare", "rock", "sand", "npv", "npvs", "char", "ash"),
    "shade": ("shade", "shadow"),
}


class RoleSelector(Selector):
    """A selector that sorts named classes into vegetation, soil and shade."""

    vegetation: tuple[str, ...] | None = None
    """The classes of full cover; by default, those whose first word is vegetation or gv."""
    soil: tuple[str, ...] | None = None
    """The classes of no cover; by default, those such as soil, soil-a, rock, npvs and char."""
    shade: tuple[str, ...] | None = None
    """The classes of shade; by default, shade or shadow."""

    def roles(self, classes: list[str], source: str) -> dict[str, str]:
        """Return whether each class that is used is vegetation, soil or shade."""
        given = {"vegetation": self.vegetation, "soil": self.soil, "shade": self.shade}
        roles: dict[str, str] = {}
        for role, names in given.items():
            for name in map(str.lower, names or ()):
                if name not in classes:
                    raise BurnframeError(f"{source} has no class '{name}'", suggest(name, classes))
                if roles.setdefault(name, role) != role:
                    raise BurnframeError(
                        f"'{name}' is named as both {roles[name]} and {role}", "Name it once."
                    )
        for role, words in USUAL.items():
            for name in classes if given[role] is None else ():
                if re.split("[^a-z]", name)[0] in words:
                    roles.setdefault(name, role)
        for role in ("vegetation", "soil"):
            if role not in roles.values() and given[role] != ():
                raise BurnframeError(
                    f"{source} has no class of {role}, only {listing(classes)}",
                    f"Add the class {role}, name its classes in the option {role}, or set "
                    "that to [] to find it in the image.",
                )
        if unused := [name for name in classes if name not in roles]:
            self.findings.warn(
                f"Left out {listing(unused)} of {source}. To use a class, name it in the "
                "option vegetation, soil or shade."
            )
        return roles
