"""Answering a user's mistake with its remedy, and no traceback."""

from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any

import typer
from typer.core import TyperCommand

from burnframe.errors import BurnframeError, suggest


class TakesWords(TyperCommand):
    """A command that says how to write `--pre FILE`, as other programs would take it."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        flags = [flag for p in self.get_params(ctx) for flag in (*p.opts, *p.secondary_opts)]
        for word, after in zip(args, [*args[1:], "-"], strict=False):
            if word == "--":
                break
            flag, _, value = word.partition("=")
            if flag.startswith("--") and flag not in flags:
                value = value or ("VALUE" if after.startswith("-") or "=" in after else after)
                remedy = f"An input or an option takes no dashes: write {flag[2:]}={value}."
                if get_close_matches(flag, flags, cutoff=0.75):
                    remedy = suggest(flag, flags)
                with user_errors():
                    raise BurnframeError(f"{self.name} has no flag {flag}", remedy)
        return super().parse_args(ctx, args)


@contextmanager
def user_errors() -> Iterator[None]:
    try:
        yield
    except BurnframeError as error:
        for line in str(error).splitlines():
            typer.echo(f"error: {line}", err=True)
        raise typer.Exit(2) from None
