"""A component's docstring as help for someone who writes recipes, not Python."""

import inspect
import re

# numpydoc sections that the options, ports and parts beside the help already cover.
FOR_PYTHON = {
    "Attributes", "Examples", "Methods", "Other Parameters", "Parameters", "Raises", "Returns",
    "See Also", "Warns", "Yields",
}  # fmt: skip
HEADING = re.compile(r"^(\w[\w ]*)\n-{3,}$", re.MULTILINE)


def help_text(docstring: str | None) -> str:
    """Drop the numpydoc sections for Python callers, and write the others as plain text."""
    opening, *rest = HEADING.split(inspect.cleandoc(docstring or ""))
    paragraphs = [p for p in opening.strip().split("\n\n") if not p.startswith(">>>")]
    for title, body in zip(rest[::2], map(str.strip, rest[1::2]), strict=True):
        if title == "Notes":
            paragraphs.append(body)
        elif title not in FOR_PYTHON:
            paragraphs.append(f"{title}:\n{body}")
    text = re.sub(r"^\.\. (\[\w+\])", r"\1", "\n\n".join(paragraphs), flags=re.MULTILINE)
    return re.sub(r"(\[\w+\])_\b", r"\1", text)
