"""Saved models give the same numbers, and a bad file gives a ValueError."""

import contextlib
import io
import json
import pickle
import subprocess
import sys
import zipfile
import zlib

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from saved_examples import EXAMPLES, FOLDER, GROUPS, SMALL, X, Y
from sklearn.base import clone
from sklearn.ensemble import RandomForestRegressor
from zoo import SPACES, WITH_MEANS, regression

import oobcore
from oobcore import (
    BlendedForest,
    DisplacementForest,
    MetricForest,
    OnlineBalls,
    OOBBalls,
    SplitConformalBalls,
    TunedForest,
)
from oobcore.smoothers import BaggedSmoother, GlobalFrechet, NadarayaWatson
from oobcore.spaces import Euclidean, Sphere
from oobcore.storage import _files, from_bytes, to_bytes
from oobcore.sunspots import SunspotModel
from oobcore.trees import _bagging

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def again(model):
    return from_bytes("model.oob", to_bytes(model))


def assert_same_regions(model, rows, shapes=("ball", "scaled", "auto")):
    """Both for shapes that are fitted after loading, and for those that were saved."""
    for copy in (again(model), None):
        for shape in shapes:
            ours, theirs = (
                m.predict_regions(rows, 0.2, shape) for m in (copy or again(model), model)
            )
            assert ours.shape == theirs.shape
            assert_array_equal(ours.centers, theirs.centers)
            assert_array_equal(
                ours.surprise(theirs.centers[::-1]), theirs.surprise(theirs.centers[::-1])
            )


@pytest.mark.parametrize("name", WITH_MEANS)
def test_every_space(name):
    rows, y = regression(SPACES[name], 0, 70)
    assert_same_regions(MetricForest(SPACES[name], **SMALL).fit(rows, y), rows[:3])


@pytest.mark.parametrize(
    "model",
    [
        MetricForest(method="frf", center="medoid", honest=True, **SMALL),
        MetricForest(method="mrf", n_estimators=25, random_state=np.random.RandomState(0)),
        MetricForest(min_samples_leaf=99, **SMALL),
        DisplacementForest(Euclidean(2), slice(0, 2), **SMALL),
        BlendedForest(start=["a", "b"], **SMALL),
        TunedForest(MetricForest(**SMALL)),
        OOBBalls(MetricForest(**SMALL)),
        SplitConformalBalls(MetricForest(**SMALL), random_state=0),
        BaggedSmoother(NadarayaWatson(), **SMALL),
    ],
    ids=lambda model: type(model).__name__,
)
def test_every_model_with_clusters_and_weights(model):
    rows, model = X[["a", "b"]], clone(model)
    model.fit(rows, Y, clusters=np.arange(60) // 2, sample_weight=np.arange(60) % 7 / 3)
    assert_same_regions(model, rows[:3], ("ball", "scaled", "ellipsoid", "density"))
    assert repr(again(model)) == repr(model) or "RandomState" in repr(model)


def test_columns_of_every_type_and_a_plain_smoother():
    days = pd.date_range("2020-01-01", periods=60, tz="Europe/Madrid")
    rows = X.assign(
        band=pd.cut(X.a, 3),
        day=days,
        flag=X.b > 0,
        gaps=pd.array([1, None, 3] * 20),
        month=days.tz_localize(None).to_period("M"),
    )
    for model in (MetricForest(**SMALL), SplitConformalBalls(MetricForest(**SMALL))):
        assert_same_regions(model.fit(rows, pd.DataFrame(Y, columns=["p", "q"])), rows[:9])
    pd.testing.assert_frame_equal(again(rows), rows)
    smoother = GlobalFrechet().fit(Y, Y)
    assert_array_equal(again(smoother).predict(Y), smoother.predict(Y))


@pytest.mark.parametrize("kind", ["position", "persistence"])
def test_sunspot_models(groups, kind):
    model = SunspotModel(kind, "auto", adaptive=True, **SMALL).fit(groups[:200])
    assert_same_regions(model, GROUPS)
    pd.testing.assert_frame_equal(again(model).groups_, model.groups_)


def test_loading_grows_no_tree_and_online_outcomes_carry_on(monkeypatch):
    model = MetricForest(**SMALL).fit(X, Y)
    online = OnlineBalls(model)
    pending = [online.predict_regions(X, shape="density"), online.predict_balls(X)]
    online.update(pending[0][:30], 3 * Y[:30])
    content = to_bytes((online, pending))
    monkeypatch.delattr(_bagging, "grow")
    states = []
    for own, (regions, balls) in (from_bytes("m", content), (online, pending)):
        own.update(balls, Y).update(regions[30:], 3 * Y[30:])
        states.append(
            [own.factor_, own.coverage_, *own.predict_regions(X[:2], shape="density").volumes()]
        )
    assert states[0] == states[1]


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.oob")), ids=lambda path: path.stem)
def test_files_of_earlier_releases_open(path):
    found = EXAMPLES[path.stem.split("_")[1]][1](oobcore.load(path))
    assert_allclose(np.ravel(found), json.loads(path.with_suffix(".json").read_text()), rtol=1e-6)


class Mine(Sphere):
    pass


@pytest.mark.parametrize(
    ("model", "name"),
    [
        (MetricForest(SPACES["custom"], **SMALL), "CustomMetric"),
        (MetricForest(Mine(1), **SMALL), "Mine"),
        (OOBBalls(RandomForestRegressor(25)), "RandomForestRegressor"),
    ],
)
def test_code_is_refused_by_name_and_the_old_file_stays(model, name, tmp_path):
    (path := tmp_path / "m.oob").write_bytes(b"old")
    with pytest.raises(ValueError, match=f"holds a {name},"):
        oobcore.save(clone(model).fit(Y, Y / np.linalg.norm(Y, axis=1, keepdims=True)), path)
    with pytest.raises(ValueError, match="not fitted"):
        oobcore.save(MetricForest(), path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_a_failed_write_leaves_nothing(monkeypatch, tmp_path):
    def full(file, *_):
        file.write(b"PK")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(_files, "write", full)
    with pytest.raises(OSError, match="Cannot write.*No space"):
        oobcore.save(GlobalFrechet().fit(Y, Y), tmp_path / "m.oob")
    assert not list(tmp_path.iterdir())


def members(name):
    with zipfile.ZipFile(FOLDER / f"simulated_{name}_format_1.oob") as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(files, signed=False, **head):
    """With `signed`, the checksums are made to fit, as a forger would make them."""
    if signed:
        head["checksums"] = {n: zlib.crc32(c) for n, c in files.items() if n != "format.json"}
    files = files | {"format.json": json.dumps(json.loads(files["format.json"]) | head)}
    with zipfile.ZipFile(
        out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


def npy(array):
    np.save(out := io.BytesIO(), array)
    return out.getvalue()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda files: zipped(files)[:-40], "cut short"),
        (lambda files: b"", "not a saved model"),
        (lambda files: pickle.dumps(files), "pickle"),
        (lambda files: zipped(files, format_version=2), "newer format 2"),
        (lambda files: zipped(files | {"0.npy": files["1.npy"]}), "altered"),
        (lambda files: zipped(files | {"0.npy": bytes(2**21)}, True), "more than 1 MB"),
        (
            lambda files: zipped(files | {"0.npy": npy(np.array([print]))}, True),
            "other than numbers",
        ),
        (
            lambda files: zipped(
                files | {"model.json": files["model.json"].replace(b'"honest"', b'"predict"')}, True
            ),
            "fields",
        ),
    ],
)
def test_bad_files_are_refused_by_cause(make, words):
    with pytest.raises(ValueError, match=words):
        from_bytes("m.oob", make(members("forest")), 2**20)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("child", 0),
        ("child", 9999),
        ("child", -9999),
        ("predictor", 99),
        ("members", 60),
        ("members", -1),
        ("leaf_starts", 61),
        ("masses", 0),
        ("n_leaves", 0),
    ],
)
def test_a_forged_index_is_found(field, value):
    files = members("forest")
    objects = json.loads(files["model.json"])["objects"]
    trees = next(own["fields"] for own in objects if own.get("form") == "Trees")
    name = f"{objects[trees[field]['object']]['array']}.npy"
    array = np.load(io.BytesIO(files[name])).astype(np.int64)
    array.flat[0] = value
    with pytest.raises(ValueError, match="cannot be right"):
        from_bytes("m.oob", zipped(files | {name: npy(array)}, True))


def test_damage_is_refused_or_changes_nothing():
    content, rng = zipped(members("smoother")), np.random.default_rng(0)
    ask, refused = EXAMPLES["smoother"][1], 0
    expected = ask(from_bytes("m", content))
    for at in rng.integers(len(content), size=100):
        damaged = content[:at] + bytes([content[at] ^ 1 << at % 8]) + content[at + 1 :]
        try:
            model = from_bytes("m", damaged)
        except ValueError:
            refused += 1
        else:
            assert_array_equal(ask(model), expected)
    assert refused > 50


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
        array.flat[rng.integers(min(array.size, 20))] = rng.choice(
            [-1, 0, 3, 2**31 - 1, -(2**31), np.nan]
        )
    return files | {name: npy(array)}


def fuzz(name, rounds, seed=0):
    """Returns how many forged files were refused. Any other error than an IndexError of a kernel's
    own, which only NUMBA_BOUNDSCHECK=1 raises, is the forger's due."""
    files, rng, refused = members(name), np.random.default_rng(seed), 0
    for _ in range(rounds):
        try:
            model = from_bytes("m", zipped(forged(files, rng), True))
        except ValueError:
            refused += 1
            continue
        with (
            contextlib.suppress(ValueError, TypeError, AttributeError, KeyError),
            np.errstate(all="ignore"),
        ):
            try:
                EXAMPLES[name][1](model)
            except IndexError as error:
                assert str(error) != "index is out of bounds"
    return refused


@pytest.mark.parametrize("name", ["forest", "blend", "tracks"])
def test_forged_files_never_crash_the_process(name):
    assert 10 < fuzz(name, 60) < 60


def test_a_pickle_of_another_release_says_so():
    model = MetricForest(**SMALL).fit(X, Y)
    assert_array_equal(pickle.loads(pickle.dumps(model)).predict(X), model.predict(X))
    with pytest.raises(ModuleNotFoundError, match="release of oobcore that wrote it"):
        pickle.loads(b"coobcore.forest._ensemble\nEnsemble\n.")
    with pytest.raises(ValueError, match="pickled by oobcore 0.1.0"):
        pickle.loads(pickle.dumps(model).replace(b"_oobcore_version", b"_something_other"))


def test_the_version_has_one_source():
    said = subprocess.check_output([sys.executable, "-m", "oobcore", "--version"], text=True)
    assert said == f"oobcore {oobcore.__version__}\n"
