"""Finds Python files and parses them."""
import ast
import os
import re
import sys
from importlib.util import decode_source
from pathlib import Path

MAX_BYTES = 4 * 1024 * 1024
SKIPPED_FOLDERS = {"__pycache__", "node_modules", "site-packages"}
SIGNS_OF_AN_ENVIRONMENT = ("pyvenv.cfg", "conda-meta", "bin/activate_this.py")


class Refusal(Exception):
    """Input that cannot be read. The message is for the user."""


def shown(path: Path) -> str:
    """A path as the user would type it."""
    try:
        return str(path.relative_to(Path.cwd()))
    except ValueError:
        return str(path)


def is_skipped(folder: Path) -> bool:
    if folder.name.startswith(".") or folder.name in SKIPPED_FOLDERS:
        return True
    return any(os.path.exists(folder / sign) for sign in SIGNS_OF_AN_ENVIRONMENT)


def files_in(folder: Path) -> list[Path]:
    """The user's Python files under a folder, in an order that is the same on every system."""

    def refuse(error: OSError) -> None:
        raise Refusal(f"{shown(Path(error.filename))}: cannot be read: {error.strerror}.")

    found = []
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not is_skipped(Path(parent, name))]
        found += [Path(parent, name) for name in names if name.endswith(".py") and not name.startswith(".")]
    return sorted(filter(Path.is_file, found), key=lambda path: path.parts)


def decode(data: bytes) -> str:
    """Reads what Python does (UTF-8, a BOM, a coding line), and UTF-16 as well."""
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return data.decode("utf-16")
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le")
    try:
        return decode_source(data)
    except SyntaxError:
        # An editor may add a BOM above a coding line that is no longer true. Otherwise this raises, with the place.
        return data.decode("utf-8")


def read(path: Path) -> str:
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise Refusal(f"{shown(path)}: cannot be read: {error.strerror}.") from None
    if len(data) > MAX_BYTES:
        raise Refusal(f"{shown(path)}: is larger than the limit of {MAX_BYTES} bytes.")
    try:
        return re.sub(r"\r\n?", "\n", decode(data).lstrip("\ufeff"))
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise Refusal(
            f"{shown(path)}:{line}: is not valid {error.encoding.upper()}. Save it as UTF-8, or add a coding line."
        ) from None
    except LookupError:
        raise Refusal(f"{shown(path)}:1: its coding line names no text encoding.") from None


def parse(path: Path) -> ast.Module:
    try:
        return ast.parse(read(path))
    except SyntaxError as error:
        version = "%d.%d" % sys.version_info[:2]
        raise Refusal(
            f"{shown(path)}:{error.lineno or 1}: {error.msg}. "
            f"It was read as Python {version}; for newer syntax, name a newer one with --python."
        ) from None
    except ValueError:
        raise Refusal(f"{shown(path)}: is not UTF-8 or UTF-16 text.") from None
    except (RecursionError, MemoryError):
        raise Refusal(f"{shown(path)}: is nested more deeply than Python can parse.") from None
