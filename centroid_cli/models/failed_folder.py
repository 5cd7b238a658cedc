"""Keeps the folder of a failed point for the user."""

import os
import shutil
import stat
import tempfile
from contextlib import suppress
from pathlib import Path

from centroid_cli.evaluation import Point

MOST_FOLDERS = 10  # of one user below TMPDIR, whichever runs left them
MOST_BYTES = 1_000_000  # of the files in one
_MOST_FILES = 200
_TAIL_BYTES = 50_000  # kept of a file that does not fit, since a log's end tells the cause
_PREFIX, PRINTED_FILE, _ABOUT = "centroid-failed-", "centroid-stdout.txt", "centroid-point.txt"


def save_failed_folder(folder: str, x: Point, printed: bytes) -> str:
    """Copies what fits, and returns the new folder."""
    kept = Path(tempfile.mkdtemp(prefix=_PREFIX), "model")
    kept.mkdir()
    (kept / PRINTED_FILE).write_bytes(printed[-MOST_BYTES // 4 :])
    remarks = _copy_smallest(Path(folder), kept, MOST_BYTES - (kept / PRINTED_FILE).stat().st_size)
    (kept.parent / _ABOUT).write_text("\n".join([f"x = {list(x)}", *remarks, ""]), errors="replace")
    _remove_old(kept.parent)
    return str(kept)


def _copy_smallest(folder: Path, kept: Path, room: int) -> list[str]:
    """Returns a line for each file that is cut or left out."""
    found = ((path, path.lstat()) for path in folder.rglob("*"))
    files = sorted((status.st_size, path) for path, status in found if stat.S_ISREG(status.st_mode))
    remarks = [f"{len(files) - _MOST_FILES} more files are left out"] if len(files) > _MOST_FILES else []
    for size, path in files[:_MOST_FILES]:
        name = path.relative_to(folder)
        (kept / name).parent.mkdir(parents=True, exist_ok=True)
        if size <= room:
            shutil.copy(path, kept / name)
            room -= size
        elif room >= _TAIL_BYTES:
            with open(path, "rb") as stream:
                stream.seek(-_TAIL_BYTES, os.SEEK_END)
                room -= (kept / f"{name}.tail").write_bytes(stream.read())
            remarks.append(f"{name} has {size:,} bytes; its end is {name}.tail")
        else:
            remarks.append(f"{name} has {size:,} bytes, and is left out")
    return remarks


def _remove_old(newest: Path) -> None:
    """Other runs may be doing the same, so any folder may vanish on the way."""
    others = []
    for folder in newest.parent.glob(_PREFIX + "*"):
        with suppress(OSError):
            status = (folder / "model" / PRINTED_FILE).stat()
            if folder != newest and not folder.is_symlink() and status.st_uid == os.getuid():
                others.append((status.st_mtime_ns, folder))
    for _, folder in sorted(others, reverse=True)[MOST_FOLDERS - 1 :]:
        shutil.rmtree(folder, ignore_errors=True)
