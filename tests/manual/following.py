"""Following a tutorial word for word, in one shell.

A `sh` block is typed. Any other block whose first line is a comment with a file's name is saved as
that file. A `text` block is what the commands before it print, with any numbers.
"""

import re
import subprocess

BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.M | re.S)
FILE = re.compile(r"# (\S+\.\w+)\n")


def script_of(page):
    lines = ["set -e"]
    for language, body in BLOCK.findall(page.read_text("utf-8")):
        if language == "sh":
            lines.append(body)
        elif name := FILE.match(body):
            lines.append(f"cat > {name[1]} <<'END'\n{body}END")
        else:
            assert language == "text", f"{page.name} has a block that is never used: {body}"
    return "\n".join(lines)


def apart(site):
    """Return a prelude whose `pip` builds a plugin with no network, and installs it in a folder."""
    flags = "-q --no-deps --no-index --no-build-isolation"
    install = f'python -m pip install {flags} --target "{site}" .'
    return f'export PYTHONPATH="{site}"; pip() {{ {install}; }}'


def follow(page, folder, prelude="", env=None):
    """Return all that the tutorial's commands print. `prelude` is typed first."""
    done = subprocess.run(
        ["bash", "-c", f"{prelude}\n{script_of(page)}"],
        cwd=folder,
        env=env,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stdout
    return done.stdout


def unprinted(page, printed):
    """List the lines that a tutorial shows as output, and that were not printed."""

    def wording(text):
        return " ".join(re.sub(r"\d[\d,.]*\d|\d", "0", text).split())

    shown = (
        body for language, body in BLOCK.findall(page.read_text("utf-8")) if language == "text"
    )
    lines = (line for body in shown for line in body.splitlines())
    return [line for line in lines if wording(line) not in wording(printed)]
