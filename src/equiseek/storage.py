"""Files that are written whole or not at all, and that say what made them."""

import io
import json
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from equiseek.errors import InputError
from equiseek.places import VERSION

FORMAT = 1
PACKAGES = ("numpy", "scipy", "sympy", "h5py", "tensorflow", "keras")

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Record:
    """The contents of one HDF5 file."""

    arrays: dict[str, np.ndarray]
    settings: dict[str, Any]
    info: dict[str, Any]

    def __getitem__(self, name: str) -> np.ndarray:
        return self.arrays[name]


@contextmanager
def long_integers() -> Iterator[None]:
    """Python refuses to convert more than 4300 digits, and the order of a group can have more."""
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(limit and max(limit, 20_000))
    try:
        yield
    finally:
        sys.set_int_max_str_digits(limit)


def package_versions() -> dict[str, str]:
    return {"equiseek": VERSION} | {name: version(name) for name in PACKAGES}


def write_atomically(path: PathLike, content: bytes | str) -> None:
    """Replace `path` in one step, so that a kill or a full disk leaves the old file or none."""
    path = Path(path)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Free some space or choose another place."
        ) from None


def check_format(found: object, path: PathLike) -> None:
    if not isinstance(found, int | np.integer):
        raise InputError(f"{path} has no format version, so equiseek did not write it.")
    if found > FORMAT:
        raise InputError(
            f"{path} has format {found}, and this equiseek reads up to format {FORMAT}. "
            "Upgrade equiseek to open it."
        )


def save_record(path: PathLike, kind: str, record: Record) -> None:
    import h5py

    # Built in memory: HDF5's file locking fails on some network file systems.
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        file.attrs.update(
            format=FORMAT,
            kind=kind,
            seed=record.settings["seed"],
            settings=json.dumps(record.settings),
            info=json.dumps(record.info),
            versions=json.dumps(package_versions()),
        )
        for name, array in record.arrays.items():
            file.create_dataset(name, data=array, fletcher32=bool(array.ndim and array.size))
    write_atomically(path, buffer.getvalue())


def load_record(path: PathLike) -> Record:
    import h5py

    try:
        content = Path(path).read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    try:
        # From memory, so that neither locks nor another open handle can get in the way.
        with h5py.File(io.BytesIO(content), "r") as file:
            check_format(file.attrs.get("format"), path)
            for name in file:
                is_inside = isinstance(file.get(name, getlink=True), h5py.HardLink)
                if not is_inside or file[name].is_virtual or file[name].external:
                    raise InputError(f"{path} refers to another file, which is never opened.")
            arrays = {name: np.asarray(file[name][()]) for name in file}
            return Record(arrays, *(json.loads(file.attrs[key]) for key in ("settings", "info")))
    except (OSError, KeyError, RuntimeError, json.JSONDecodeError) as error:
        raise InputError(f"{path} is truncated or damaged ({error}). Delete it.") from None


@long_integers()
def save_json(path: PathLike, content: Mapping[str, Any]) -> None:
    write_atomically(path, json.dumps({"format": FORMAT, **content}, indent=1) + "\n")


@long_integers()
def load_json(path: PathLike) -> dict[str, Any]:
    try:
        content = json.loads(Path(path).read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path} as JSON: {error}") from None
    check_format(content.get("format") if isinstance(content, dict) else None, path)
    return dict(content)
