"""Reads a user's text file, however it was saved."""

import codecs
import contextlib
import re
import unicodedata
from pathlib import Path

from sim.errors import InputError

MOST_SETTINGS_BYTES = 10**6

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ARCHIVES = (b"\x1f\x8b", b"PK\x03\x04", b"BZh9", b"\xfd7zXZ")
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,80}encoding\s*=\s*[\"']([\w-]{1,20})")


def _encodings(data: bytes) -> list[str]:
    """What to try, in order."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return [encoding]
    # Without a mark, UTF-16 shows as a zero beside each ASCII character.
    head = data[:4096]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 4:
            return [encoding]
    # Text in a code page is almost never valid UTF-8, while a declaration is often stale.
    declared = _DECLARED.match(head)
    return ["utf-8", *([declared[1].decode()] if declared else []), "cp1252", "latin-1"]


def decoded(data: bytes) -> str:
    """Text with Unix line ends and composed accents. Raises `ValueError` for what is not text."""
    if data.startswith(_ARCHIVES):
        raise ValueError("is an archive or an office document. Unpack it, or save it as plain text")
    for encoding in _encodings(data):
        with contextlib.suppress(UnicodeError, LookupError):
            # DOS ends a file with Ctrl-Z, and joining files leaves marks in the middle.
            text = data.decode(encoding).rstrip("\x00\x1a").replace("\ufeff", "")
            if "\x00" not in text:
                return unicodedata.normalize("NFC", re.sub("\r\r?\n|\r", "\n", text))
    raise ValueError("is not text, or is cut short. Save it as plain text in UTF-8")


def read_text(path: Path, most_bytes: int = MOST_SETTINGS_BYTES) -> str:
    try:
        with path.open("rb") as stream:
            # A pipe or a device has no size to ask for.
            data = None if path.stat().st_size > most_bytes else stream.read(most_bytes + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot be read: {reason}. Check the path.") from None
    if data is None or len(data) > most_bytes:
        raise InputError(
            f"{path}: is larger than the limit of {most_bytes / 1e6:g} MB. "
            "Check that it is the right file, or cut it down."
        )
    try:
        return decoded(data)
    except ValueError as error:
        raise InputError(f"{path}: {error}.") from None
