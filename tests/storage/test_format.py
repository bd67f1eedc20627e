"""The format changes only on purpose, and every older one is migrated in full."""

import json
from dataclasses import replace

import pytest
from forgery import FORMATS, members, zipped
from numpy.testing import assert_array_equal
from saved_examples import EXAMPLES, FOLDER, SMALL, X, Y, current_format

from oobcore import MetricForest
from oobcore.storage import _objects, from_bytes, to_bytes
from oobcore.storage._archive import FORMAT
from oobcore.storage._records import Record
from oobcore.storage.migrations import MIGRATIONS
from oobcore.storage.schemas import all_schemas


def names_in(node):
    if isinstance(node, dict):
        yield from [node["form"]] if "form" in node else []
        node = list(node.values())
    for child in node if isinstance(node, list) else ():
        yield from names_in(child)


def described(version):
    return json.loads((FOLDER.parent / f"format_{version}.json").read_text())


def test_the_format_is_the_one_that_is_recorded():
    assert current_format() == described(FORMAT), (
        "see docs/extending.md, Changing the format of saved models"
    )


@pytest.mark.parametrize("version", FORMATS)
def test_the_stored_files_hold_every_class_of_their_format(version):
    stored = [
        name for name in EXAMPLES if (FOLDER / f"simulated_{name}_format_{version}.oob").exists()
    ]
    bodies = [json.loads(members(name, version)["model.json"]) for name in stored]
    assert set(names_in(bodies)) == set(described(version))


def test_every_older_format_has_a_migration():
    assert list(MIGRATIONS) == list(FORMATS)[:-1]


@pytest.mark.parametrize("version", FORMATS)
def test_an_old_model_takes_a_field_of_a_later_format(version, monkeypatch):
    def upgrade(record):
        added = {"motto": "new"} if record.name == "metric_forest" else {}
        return Record(record.name, record.fields | added)

    later = [
        replace(schema, fields={**schema.fields, "motto": "motto_"})
        if schema.name == "metric_forest"
        else schema
        for schema in all_schemas()
    ]
    monkeypatch.setitem(MIGRATIONS, FORMAT, upgrade)
    monkeypatch.setattr(_objects, "all_schemas", lambda: later)
    assert from_bytes("m", zipped(members("forest", version))).motto_ == "new"


@pytest.mark.parametrize("name", ["forest", "blend", "analysis", "tracks"])
def test_a_migrated_model_saves_again_with_the_same_numbers(name):
    migrated, ask = from_bytes("m", zipped(members(name, 1))), EXAMPLES[name][1]
    assert_array_equal(ask(from_bytes("m", to_bytes(migrated))), ask(migrated))


@pytest.mark.filterwarnings("ignore:About .* near copy")
def test_caches_stay_out_of_the_file():
    forest = MetricForest(**SMALL).fit(X, Y)
    forest.predict_regions(X[:1], shape="auto")
    before = to_bytes(forest)
    forest.predict_regions(X, shape="auto").volumes()
    forest.weights(X)
    assert to_bytes(forest) == before
    assert to_bytes(from_bytes("m", before)) == before
