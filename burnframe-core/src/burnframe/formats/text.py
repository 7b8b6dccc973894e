"""Decoding text and TOML as editors and spreadsheets save them."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from burnframe.errors import BurnframeError
from burnframe.findings import Findings

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What an editor does not show: old line ends, hard spaces, padding and stray marks.
INVISIBLE = str.maketrans({"\r": "\n", "\xa0": " ", "\0": None, "\ufeff": None, "\u200b": None})
# No text file that burnframe reads is anywhere near this size.
MOST_BYTES = 200_000_000
MOST_TOML_BYTES = 1_000_000
# A path in double quotes, known by its key, its drive or its suffix.
PATH = re.compile(
    r"""(?:(?<=path = ")|(?<=default = ")|(?<=")(?=[A-Za-z]:\\))[^"\n]+(?="[ \t]*(?:[,}\]#]|$))"""
    r"""|(?<=")[^"\n]+\.[A-Za-z]\w{0,7}(?=")""",
    re.MULTILINE,
)
MEANT_ESCAPE = re.compile(r"\\\\|\\u[0-9a-fA-F]{4}")


def read_text(path: Path, encoding: str | None = None, most_bytes: int = MOST_BYTES) -> str:
    """Read a text file as editors and spreadsheets save it.

    Parameters
    ----------
    path : Path
        The file.
    encoding : str, optional
        By default it is found from the bytes. A guess at a legacy code page is reported.
    most_bytes : int, default 200,000,000
        A larger file is refused unread.

    Returns
    -------
    str
        With Unix line ends, plain spaces for hard ones, and no byte-order mark or NUL.
    """
    try:
        if path.stat().st_size > most_bytes:
            raise BurnframeError(
                f"{path} is over the limit of {most_bytes // 10**6} MB for such a file",
                "Check that it is the right file, or split it.",
            )
        raw = path.read_bytes()
        text = raw.decode(encoding) if encoding else _decode(raw, path.name)
    except OSError as error:
        raise BurnframeError(f"cannot read {path}: {error.strerror}", "Check the path.") from None
    except (UnicodeError, LookupError) as error:
        raise BurnframeError(f"cannot decode {path}: {error}", "Save it as UTF-8.") from None
    return text.rstrip("\x1a").replace("\r\n", "\n").translate(INVISIBLE)


def read_toml(path: Path) -> dict[str, Any]:
    text = PATH.sub(_escaped, read_text(path, most_bytes=MOST_TOML_BYTES))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise BurnframeError(
            f"{path} is not valid TOML: {error}",
            "Put text in straight quotes, and write paths with forward slashes.",
        ) from None


def _escaped(path: re.Match[str]) -> str:
    """Double a Windows path's single backslashes, which TOML would refuse or read as escapes."""
    return path[0].replace("\\", "\\\\") if "\\" in MEANT_ESCAPE.sub("", path[0]) else path[0]


def _decode(raw: bytes, name: str) -> str:
    for mark, encoding in MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding)
    # UTF-16 with no mark shows itself by the zero half of each plain character.
    for half, encoding in ((raw[1:200:2], "utf-16-le"), (raw[0:200:2], "utf-16-be")):
        if half and half.count(0) > len(half) / 2:
            return raw.decode(encoding)
    try:
        return raw.decode("utf-8")
    except UnicodeError:
        encoding = _likely_encoding(raw)
    Findings.current().assume(
        f"Read {name} as {encoding}, since it is not valid UTF-8. If its names look wrong, save it "
        "as UTF-8."
    )
    return raw.decode(encoding, errors="replace")


def _likely_encoding(raw: bytes) -> str:
    as_utf8 = raw.decode("utf-8", errors="replace")
    if 2 * as_utf8.count("\ufffd") < len(re.findall(r"[^\x00-\x7f]", as_utf8)):
        return "utf-8"
    # A few accents are too little to tell code pages apart, and Western is the commonest.
    if not re.search(rb"[\x80-\xff]{4}", raw):
        return "cp1252"
    from charset_normalizer import from_bytes

    match = from_bytes(raw).best()
    return match.encoding if match else "cp1252"
