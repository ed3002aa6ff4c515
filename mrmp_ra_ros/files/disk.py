"""Reading and writing files, so that a failure is a clear error and never half a file."""

import codecs
import os
import stat
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mrmp_ra_ros.errors import InputError

FileName = str | os.PathLike[str]


@contextmanager
def naming(subject: object) -> Iterator[None]:
    """Put the name of a file or a robot in front of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None


def read_bytes(path: FileName, limit: int) -> bytes:
    too_large = InputError(f"the file is too large: the limit is {limit // 1_000_000} MB")
    try:
        with open(path, "rb") as file:
            if os.fstat(file.fileno()).st_size > limit:
                raise too_large
            data = bytearray()
            while piece := file.read(1 << 20):  # a pipe states no size
                data += piece
                if len(data) > limit:
                    raise too_large
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {_cause(error)}") from None
    return bytes(data)


def read_text(path: FileName, limit: int) -> str:
    """The text, with plain line ends, in whichever encoding a common editor saved it."""
    data = read_bytes(path, limit)
    encodings = ["utf-16"] if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        with suppress(UnicodeDecodeError):
            text = data.decode(encoding)
            if "\0" not in text:
                return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
    raise InputError("this is not a text file; if it should be one, save it as UTF-8")


def find_file(folder: Path, name: str) -> Path:
    """The file that another one names. As on Windows and macOS, letter case and the kind of slash do not matter."""
    if len(name) > 4096 or any(len(part) > 255 for part in name.replace("\\", "/").split("/")):
        raise InputError(f"{name[:40]}... is too long to be the name of a file")
    if os.path.exists(folder / name):
        return folder / name
    path = folder
    for part in Path(os.path.expanduser(name.replace("\\", "/").replace("\0", "?"))).parts:
        alike = []
        if not os.path.exists(path / part):
            with suppress(OSError):
                alike = [entry for entry in os.listdir(path) if _folded(entry) == _folded(part)]
        path /= alike[0] if len(alike) == 1 else part
    return path


def write_atomically(path: FileName, content: str | bytes) -> None:
    """Replace a file in one step. Whatever goes wrong, the old file stays as it was."""
    data = content.encode(errors="replace") if isinstance(content, str) else content
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe must not be replaced
            Path(path).write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be written: {_cause(error)}") from None


def _replace(path: Path, data: bytes) -> None:
    draft = path.with_name(f".mrmp-{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            draft.chmod(stat.S_IMODE(path.stat().st_mode))
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _cause(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()
