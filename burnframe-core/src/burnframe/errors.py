"""The errors that a user can mend, the warnings, and the signal by which a step declines."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches

# What Python says of a damaged file, in plain words. A reader may thus quote the error it caught.
PYTHON_WORDS = (
    (
        r"(?:could not convert string to float|invalid literal for int[^:]*): (b?'.*?')",
        r"\1 is not a number",
    ),
    (r"Invalid isoformat string: ('.*?')", r"\1 is not a date such as 2020-08-31"),
    (r"time data ('.*?') does not match format '.*?'", r"\1 is not a date"),
    (r"KeyError(?:\(('.*?')\)|: ('.*?'))", r"it lacks \1\2"),
    (
        r"UnicodeDecodeError\(.*\)|'[\w-]+' codec can't decode [^:]*: [\w <>-]+",
        "it is not text in that encoding",
    ),
    (r"maximum recursion depth exceeded[\w ]*", "it is nested too deeply"),
    (
        r"'\w+' object (?:has no attribute '\w+'|is not \w+)|\w+ index out of range"
        r"|(?:not enough|too many) values to unpack \(.*?\)|\w+ indices must be [\w ,']+"
        r"|(?:float|int)\(\) argument must be [\w ,'-]+|unhashable type: '\w+'"
        r"|cannot reshape array of size \d+ into shape \(.*?\)"
        r"|buffer is smaller than requested size",
        "a part is missing or out of place",
    ),
    (r"\b[A-Z]\w*(?:Error|Exception)\((['\"])(.*)\1\)", r"\2"),
    (r"(?<=\()[A-Z]\w*(?:Error|Exception): |\[(?:Errno|WinError) -?\d+\] ", ""),
)


class BurnframeError(Exception):
    """A mistake in the user's input: what is wrong, and what to do about it.

    Parameters
    ----------
    cause : str
        What is wrong, naming the file or the field.
    remedy : str
        What to do, as a sentence.
    """

    def __init__(self, cause: str, remedy: str = "") -> None:
        cause = plain_words(str(cause))
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        stop = "" if self.cause.endswith((".", "?")) or "pip install" in self.cause else "."
        return f"{self.cause}{stop} {self.remedy}".rstrip()


class Unreadable(BurnframeError):
    """An address gives no data: the link is dead or refused, or every retry failed."""


class Unreachable(Unreadable):
    """No connection could be made, so other addresses on that server will fail too."""


class BurnframeWarning(UserWarning):
    """The base of burnframe's warnings, by which all of them can be filtered."""


class AssumptionWarning(BurnframeWarning):
    """A value was taken because none was given."""


class ResultWarning(BurnframeWarning):
    """There is a reason to doubt the result. The message gives the remedy."""


class Skip(Exception):
    """Raised by a step that has nothing to work on. The run goes on, and gives the reason."""


class Faults:
    """Collects mistakes, so that all of them are reported at once."""

    def __init__(self) -> None:
        self.found: list[str] = []

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Keep an error raised in this block, prefixed by its place, and carry on."""
        try:
            yield
        except BurnframeError as error:
            self.found += [f"{place}: {line}" for line in str(error).splitlines()]

    def add(self, cause: str, remedy: str = "") -> None:
        self.found.append(str(BurnframeError(cause, remedy)))

    def check(self) -> None:
        """Raise one error with a line for each mistake, if there is any."""
        if self.found:
            raise BurnframeError("\n".join(dict.fromkeys(self.found)))


def plain_words(text: str) -> str:
    for pattern, words in PYTHON_WORDS:
        text = re.sub(pattern, words, text)
    return text


def suggest(wrong: str, choices: Iterable[str]) -> str:
    """Return a remedy that names the nearest of the choices, or else lists them.

    Parameters
    ----------
    wrong : str
        What the user wrote.
    choices : iterable of str
        What would have been accepted.

    Returns
    -------
    str

    Examples
    --------
    >>> suggest("nri", ["red", "nir"])
    "Did you mean 'nir'?"
    """
    known = list(dict.fromkeys(choices))
    if near := get_close_matches(wrong.lower(), known, n=1):
        return f"Did you mean '{near[0]}'?"
    return f"Choose from: {listing(known, 40)}." if known else "There are none to choose from."


def listing(names: Sequence[object], most: int = 12) -> str:
    """Join names with commas.

    Parameters
    ----------
    names : sequence
        Anything that can be printed.
    most : int
        How many to spell out. The rest are counted.

    Returns
    -------
    str

    Examples
    --------
    >>> listing(["red", "nir", "swir2"], 2)
    'red, nir and 1 more'
    """
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + rest
