"""Altering the stored models, as damage or a forger would.

`python tests/forgery.py` loads and uses many forged files. Run under ``NUMBA_BOUNDSCHECK=1``, it
fails if a kernel then indexes outside an array.
"""

import contextlib
import io
import json
import warnings
import zipfile
import zlib
from unittest import mock

import numpy as np
from saved_examples import EXAMPLES, FOLDER

from oobcore.storage import from_bytes
from oobcore.storage._archive import FORMAT
from oobcore.storage.schemas import _trees

FORMATS = range(1, FORMAT + 1)
OUT_OF_BOUNDS = "index is out of bounds"  # Numba's words. NumPy's also give the index.


class KernelOutOfBounds(AssertionError):
    pass


def members(name, version=FORMAT):
    with zipfile.ZipFile(FOLDER / f"simulated_{name}_format_{version}.oob") as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(files, signed=False, **head):
    """With `signed`, the checksums are made to fit, as a forger would make them."""
    if signed:
        head["checksums"] = {n: zlib.crc32(c) for n, c in files.items() if n != "format.json"}
    files = files | {"format.json": json.dumps(json.loads(files["format.json"]) | head)}
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


def npy(array):
    np.save(out := io.BytesIO(), array)
    return out.getvalue()


def with_index(files, field, value):
    """A signed file whose first trees have `value` at the start of the array `field`."""
    objects = json.loads(files["model.json"])["objects"]
    trees = next(entry["fields"] for entry in objects if entry.get("form", "").lower() == "trees")
    name = f"{objects[trees[field]['object']]['array']}.npy"
    array = np.load(io.BytesIO(files[name])).astype(np.int64)
    array.flat[0] = value
    return zipped(files | {name: npy(array)}, True)


def forged(files, rng):
    """One array is changed in a value or in shape, or one reference points elsewhere."""
    name = f"{rng.integers(len(files) - 2)}.npy"
    array, way = np.load(io.BytesIO(files[name])).astype(float), rng.integers(4)
    if way == 0:
        parts = files["model.json"].split(b'{"object":')
        k = rng.integers(1, len(parts))
        parts[k] = b"%d" % rng.integers(k) + parts[k].lstrip(b"0123456789")
        return files | {"model.json": b'{"object":'.join(parts)}
    if way == 1 or not array.size:
        array = array.take(range(array.shape[-1] // 2), axis=-1) if rng.integers(2) else array[1:]
    else:
        values = [-1, 0, 3, 2**31 - 1, -(2**31), np.nan]
        array.flat[rng.integers(min(array.size, 20))] = rng.choice(values)
    return files | {name: npy(array)}


def use(name, model):
    """Ask a forged model for its numbers. It may fail in Python, but not in a kernel."""
    with (
        contextlib.suppress(ValueError, TypeError, AttributeError, KeyError),
        np.errstate(all="ignore"),
        warnings.catch_warnings(action="ignore"),
    ):
        try:
            EXAMPLES[name][1](model)
        except IndexError as error:
            if str(error) == OUT_OF_BOUNDS:
                raise KernelOutOfBounds(name) from error


def fuzz(name, version, rounds):
    """Return how many forged files were refused. The others are used."""
    files, rng, refused = members(name, version), np.random.default_rng(0), 0
    for _ in range(rounds):
        try:
            model = from_bytes("m", zipped(forged(files, rng), True))
        except ValueError:
            refused += 1
        else:
            use(name, model)
    return refused


def kernels_check_bounds():
    """Whether a bad index is noticed when loading does not look for it."""
    with mock.patch.object(_trees, "require"):
        model = from_bytes("m", with_index(members("forest"), "predictor", 99))
    try:
        use("forest", model)
    except KernelOutOfBounds:
        return True
    return False


if __name__ == "__main__":
    assert kernels_check_bounds(), "set NUMBA_BOUNDSCHECK=1"
    for name in ("forest", "blend", "tracks"):
        for version in FORMATS:
            print(name, version, fuzz(name, version, 150))
