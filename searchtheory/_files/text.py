"""Reads text however it was saved, and writes files whole or not at all."""

import codecs
import os
import re
import secrets
from collections.abc import Mapping
from pathlib import Path

from .. import _limits
from .._errors import InputError, located

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# Cyrillic, Greek and Asian code pages give runs of accents; Central European ones, signs in words.
_FOREIGN = re.compile(r"[\xa1-\xff]{4}|[^\0-\x7f]{6}|[A-Za-z][£¥³¹¾¿¯±¶ˆ†‡ƒ„][a-z]")


def read_bytes(path: Path) -> bytes:
    with located(path):
        try:
            _limits.require(path.stat().st_size, _limits.FILE_BYTES, "bytes")
            return path.read_bytes()
        except IsADirectoryError:
            raise InputError("this is a folder, and a file is needed") from None
        except FileNotFoundError:
            raise InputError("there is no such file") from None
        except (OSError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(f"it cannot be read: {getattr(error, 'strerror', error)}") from None


def read_text(path: Path) -> str:
    """A file's text, with plain line ends. What is not Unicode is taken as Windows-1252."""
    data = read_bytes(path)
    if data.startswith(_WORKBOOKS):
        raise InputError(f"{path}: this is a workbook or an archive, not text; save tables as CSV")
    encodings = [name for mark, name in _MARKS if data.startswith(mark)][:1]
    if not encodings and data[:200].count(0) > 2:
        encodings = ["utf-16-le" if data.index(0) % 2 else "utf-16-be"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252":
            _require_western(path, data, text)
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    raise InputError(f"{path}: this is not text in a known encoding; save it as UTF-8")


def _require_western(path: Path, data: bytes, text: str) -> None:
    """Refuse what looks like another code page, or like UTF-8 with stray bytes."""
    if _FOREIGN.search(text) or not data.decode("utf-8", "ignore").isascii():
        raise InputError(f"{path}: its encoding cannot be told; save it as UTF-8")


def require_folder(folder: Path) -> None:
    """Refuse, before the work, a folder that could not take the results."""
    try:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    except OSError as error:
        raise InputError(f"{folder}: files cannot be written here: {error.strerror}") from None
    if not nearest.is_dir():
        raise InputError(f"{nearest}: this is a file, and results need a folder")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest}: this folder cannot be written to")


def write_files(folder: Path, contents: Mapping[str, str | bytes]) -> None:
    """Write every file beside its place first, and only then move them all in, in order."""
    for name in contents:
        if os.path.isdir(folder / name):
            raise InputError(f"{folder / name}: this is a folder, and a file must go here")
    drafts = {name: folder / f".{name}.{secrets.token_hex(4)}.part" for name in contents}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            for name, content in contents.items():
                with drafts[name].open("wb") as file:
                    file.write(content.encode() if isinstance(content, str) else content)
                    file.flush()
                    os.fsync(file.fileno())
            for name, draft in drafts.items():
                draft.replace(folder / name)
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: files cannot be written here: {error.strerror}") from None
