"""Reading a user's file whatever its encoding, and writing one whole or not at all."""

import codecs
import errno
import io
import os
import secrets
import stat
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

from mainlobe.model.errors import InputError, MachineError

PathLike: TypeAlias = str | os.PathLike[str]
MAX_BYTES = 2**30
MAX_UNPACKED = 2**28
_ANYONE_WRITES = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_OF_THE_DISK = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT, errno.EIO)
_PIECE = 2**15  # bytes
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: PathLike, most: int = MAX_BYTES) -> bytes:
    """The content of a file that is no larger than a limit."""
    file = Path(path)
    try:
        if not file.is_file():
            what = "This is not a file" if file.exists() else "There is no such file"
            raise InputError(f"{what}. Check the path.")
        if (size := file.stat().st_size) > most:
            raise InputError(
                f"It has {size / 2**20:,.0f} MiB, past the limit of {most >> 20:,} MiB. "
                "Use a smaller file."
            )
        data = file.read_bytes()
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"It cannot be read ({getattr(error, 'strerror', 'bad name')}). Check the path."
        ) from None
    if not data[:4096].strip() and not data.strip():
        raise InputError("The file is empty. Save it again.")
    return data


def decoded(data: bytes) -> str:
    """Text with plain line ends, from UTF-8, UTF-16, UTF-32 or a legacy code page."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:400].count(0) > len(data[:400]) // 4:
        encoding = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if not encoding.startswith("utf-8"):
            raise InputError(
                f"The {encoding.upper()} text is damaged or cut short. Save it again."
            ) from None
        text = _legacy(data.removeprefix(codecs.BOM_UTF8))
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError("This is not a text file, or it is damaged. Export it again as text.")
    return text


def as_utf8(data: bytes) -> bytes:
    """A text in a form that `lines_of` takes. One that is so already is not copied."""
    if b"\0" not in data and data.count(b"\r") == data.count(b"\r\n"):
        with suppress(UnicodeDecodeError):
            for piece in _pieces(data):
                piece.decode()
            return data
    return decoded(data).encode()


def lines_of(data: bytes) -> Iterator[str]:
    """The lines of `as_utf8`, of which only a few are held at once."""
    for piece in _pieces(data):
        yield from decoded(piece).removesuffix("\n").split("\n")


def _pieces(data: bytes) -> Iterator[bytes]:
    start = 0
    while start < len(data):
        end = data.find(b"\n", start + _PIECE) + 1 or len(data)
        yield data[start:end]
        start = end


def _legacy(data: bytes) -> str:
    """Numbers read alike in every code page. Western is assumed unless whole words are foreign."""
    sample = data[: 2**16]
    if any(min(sample[k : k + 4]) > 127 for k in range(len(sample) - 3)):
        from charset_normalizer import from_bytes

        pages = ["cp1251", "cp932", "gb18030", "cp950", "cp949", "cp1253", "cp1255", "cp1256"]
        if (guess := from_bytes(sample, cp_isolation=pages).best()) is not None:
            return data.decode(guess.encoding, "replace")
    return data.decode("cp1252", "replace")


def unpacked_names(data: bytes) -> list[str]:
    """The members of a zip archive, which is refused if it would unpack past the limit."""
    with damaged("archive"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
    if (size := sum(member.file_size for member in members)) > MAX_UNPACKED:
        raise InputError(
            f"It unpacks to {size / 2**20:,.0f} MiB, past the limit of {MAX_UNPACKED >> 20} MiB. "
            "Save only the table that is needed."
        )
    return [member.filename for member in members]


@contextmanager
def damaged(kind: str) -> Iterator[None]:
    """Turn whatever another library raises on a bad file into our error."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        raise InputError(f"The {kind} cannot be read ({cause}). Save it again.") from None


def write_whole(path: PathLike, content: str | bytes) -> None:
    """Replace a file in one step, so that a failure leaves the old one as it was."""
    data = content.encode() if isinstance(content, str) else content
    with _beside(path) as (target, spare):
        with spare.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            spare.chmod(target.stat().st_mode)
        spare.replace(target)


def check_writable(path: PathLike) -> None:
    """Refuse, before any work, a place that `write_whole` would refuse."""
    with _beside(path) as (_, spare):
        spare.touch(exist_ok=False)


@contextmanager
def _beside(path: PathLike) -> Iterator[tuple[Path, Path]]:
    """The file that may be replaced, and a name beside it that is cleared away afterwards."""
    target = Path(os.path.realpath(path))
    spare = target.with_name(f".{secrets.token_hex(6)}.part")
    try:
        with suppress(FileNotFoundError):
            mode = target.stat().st_mode
            if not stat.S_ISREG(mode):
                raise InputError(f"{path}: This is not a regular file. Name one.")
            if not (mode & _ANYONE_WRITES and os.access(target, os.W_OK)):
                raise InputError(f"{path}: It is read-only. Choose another name, or allow writing.")
        yield target, spare
    except OSError as error:
        raise (MachineError if error.errno in _OF_THE_DISK else InputError)(
            f"{path}: It cannot be written ({error.strerror}). Choose another place."
        ) from None
    finally:
        if os.path.lexists(spare):
            spare.unlink()


def suffix_of(path: PathLike, known: tuple[str, ...]) -> str:
    """The ending of an output's name, which chooses its format."""
    suffix = Path(path).suffix.lower()
    if suffix not in known:
        raise InputError(f"{path}: The name must end in {' or '.join(known)}.")
    return suffix


def as_text(value: object) -> str:
    """A cell that a spreadsheet will not take for a formula."""
    text = " ".join(str(value).split())
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "'")) else text
