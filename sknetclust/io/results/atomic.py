"""Writing a file whole or not at all."""

import errno
import os
import secrets
import shutil
from pathlib import Path

from ..errors import PathLike


def _is_stream(path: Path) -> bool:
    """A pipe or a device, such as /dev/stdout, must be written to and not replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()


def check_writable(path: PathLike) -> None:
    """Raise the error that writing would, before the work that it would lose."""
    target = Path(path).expanduser()
    if _is_stream(target):
        return
    target = target.resolve()
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, "This is a folder, not a file", os.fspath(path))
    if not target.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "Its folder does not exist", os.fspath(path))
    if not all(os.access(part, os.W_OK) for part in (target, target.parent) if part.exists()):
        raise PermissionError(errno.EACCES, "It or its folder is read-only", os.fspath(path))


def write_atomically(path: PathLike, content: bytes) -> None:
    check_writable(path)
    target = Path(path).expanduser()
    if _is_stream(target):
        target.write_bytes(content)
        return
    target = target.resolve()  # A link stays a link.
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        draft.unlink(missing_ok=True)
