"""Writing what airtally makes."""

from collections.abc import Mapping
from pathlib import Path

from airtally.base.errors import InputError


def write_files(files: Mapping[Path, bytes]) -> None:
    for path, content in files.items():
        # By way of another name, so that a full disk cannot cut short a file that was there.
        partial = path.with_name(f".{path.name}.partial")
        try:
            partial.write_bytes(content)
            partial.replace(path)
        except OSError as error:
            raise InputError(
                f"{path}: {error.strerror}. Close it if it is open, or choose another place."
            ) from None
        finally:
            partial.unlink(missing_ok=True)
