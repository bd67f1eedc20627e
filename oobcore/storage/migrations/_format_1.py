"""From format 1, of oobcore 0.3.0, to format 2.

Format 1 named the code's own classes and attributes. Its names begin with a capital, and those of
format 2 do not, so a rule may return records of either format as children.
"""

import math
import re
from collections.abc import Callable
from typing import Any

from oobcore.regions.guarantees import MEASURED
from oobcore.storage._records import Compound, Record

Fields = dict[str, Any]

# A name that is not listed goes into snake case.
_NAMES = {
    "Angles": "angle_layout",
    "Areas": "area_model",
    "BallParts": "position_model",
    "BallRegions": "balls",
    "Chart": "tangent_chart",
    "Choice": "region_spec",
    "Coding": "predictor_coding",
    "Data": "dataset",
    "Design": "spline_basis",
    "Drift": "drift_centers",
    "ErrorScale": "scale_model",
    "Errors": "residuals",
    "Fitter": "model_spec",
    "Issue": "issue_record",
    "IssuedBalls": "balls",
    "Layout": "vector_layout",
    "Matrices": "matrix_layout",
    "Measured": "response_unit",
    "Neighbours": "proximity_forest",
    "Nested": "calibrated_regions",
    "OOBBalls": "oob_balls",
    "Persistence": "persistence_centers",
    "Position": "position_centers",
    "PredictionBalls": "balls",
    "Quaternions": "quaternion_layout",
    "Reading": "table_schema",
    "Residuals": "stratified_residuals",
    "ScaleForest": "scalar_forest",
    "Shapes": "shape_selector",
    "Shares": "share_layout",
    "Spans": "span_model",
    "Spread": "covariance_model",
    "Start": "start_columns",
    "TrackParts": "track_components",
    "Trial": "held_out_fold",
    "Votes": "member_predictions",
}
# A field that is not listed loses its underscores at either end. None marks a cache.
_ANY_FIELDS = {
    "space_": "fitted_space",
    "estimator_": "fitted_estimator",
    "bandwidth_": "fitted_bandwidth",
}
_FIELDS: dict[str, dict[str, str | None]] = {
    "BallParts": {"misses": "residuals", "shapes": "shape_selector"},
    "BlendedForest": {"_start": "start_columns"},
    "Choice": {"paper": "plain_forest"},
    "DensityRegions": {"picks": "selected"},
    "DensityShape": {"unit": "pooled_factor", "losses": "surprisals", "typical": "mean_entropy"},
    "Design": {
        "middles": "medians",
        "spreads": "deviations",
        "gappy": "incomplete",
        "labels": "indicators",
    },
    "EllipsoidShape": {"typical": "mean_log_determinant"},
    "Errors": {"labels": "strata"},
    "Kernels": {"values": "locations", "widths": "bandwidths"},
    "Neighbours": {"steps": "bin_widths"},
    "OOBBalls": {"_votes": "member_predictions", "_steps": None, "_bagged": None},
    "Position": {"_oob_weights": None},
    "Predictors": {"_stand_ins": "placeholders"},
    "Reading": {
        "blanked": "missing_codes",
        "habits": "inferred_hints",
        "notes": None,  # the analysis takes them
        "computed": None,
    },
    "RecentQuantile": {"counted": "count_at_update", "redundancy": "variance_inflation"},
    "Shapes": {"errors": "residuals", "_spread": "covariance_model", "sizes": None},
    "Shares": {"whole": "total", "small": "zero_replacement"},
    "SplitConformalBalls": {"_reader": None},
    "Spread": {
        "neighbours": "proximity",
        "levels": "response_means",
        "limits": "covariate_range",
        "slopes": "coefficients",
        "products": "outer_products",
    },
    "SunspotModel": {"_radii": "calibrations", "_shapes": "shape_selectors"},
    "TrackModel": {"_parts": "components"},
    "TrackParts": {"balls": "position"},
    "Trial": {"rows": "test", "fitter": "model_spec", "_nested": "regions", "_scores": None},
}
# Fields that format 2 added, by its names, with the values that keep the old numbers.
_ADDED: dict[str, Fields] = {
    "balls": {"holds_centers": False, "guarantee": MEASURED},
    "blended_forest": {"members": "fast"},
    "density_regions": {"holds_centers": False, "guarantee": MEASURED},
    "ellipsoids": {"holds_centers": False, "guarantee": MEASURED},
    "issue_record": {"unit": 0.0},
    "model_spec": {"has_first_rules": True, "conformal": None},
    "shape_selector": {"uses_all_rows": False},
    "table_schema": {"formats": {}},
    "track_components": {"limb": math.inf, "returns": None},
}
_SHAPE_KEYS = {"errors": "residual density", "responses": "response density"}
# Format 1's notes had no kind. These are the phrases by which 0.3.0 told them apart.
_NOTE_KINDS = {
    "clean UTF-8": "encoding",
    "missing-value codes": "missing codes",
    "as a missing value": "missing codes",
    "bound of": "bounds",
    "needed for a reliable radius": "few clusters",
}


def upgrade(record: Record) -> Record:
    """Rename a record and its fields, and apply any rule that changes its structure."""
    if record.name.islower():
        return record
    renamed = _ANY_FIELDS | _FIELDS.get(record.name, {})
    fields = {renamed.get(name, name.strip("_")): value for name, value in record.fields.items()}
    kept = {name: value for name, value in fields.items() if name is not None}
    if "fitted_space" in kept and "sampling" in kept:
        kept["notes"] = ()
    if (memo := kept.pop("memo", None)) is not None:
        kept |= {"scale_model": memo.get("scale"), "shape_selector": memo.get("shapes")}
        kept["has_first_rules"] = True
    kept |= _ADDED.get(_name(record), {})
    if record.name in _RULES:
        kept = _RULES[record.name](kept)
    return Record(_name(record), kept)


def _name(record: Record) -> str:
    if record.name == "DensityShape":
        on_responses = record.fields["kernels"].fields["on_responses"]
        return "response_density_shape" if on_responses else "residual_density_shape"
    return _NAMES.get(record.name) or re.sub("(?<=[a-z])(?=[A-Z])", "_", record.name).lower()


def _record(name: str, /, **fields: Any) -> Record:
    return Record(name, fields)


# Regions


def _balls(fields: Fields) -> Fields:
    """Three classes became one. Only BallRegions had bases, and it tabulated its ranges."""
    added = {"shape": "ball", "bases": None, "bounds": None, "notes": (), "issue": None}
    return added | fields | {"with_ranges": "bases" in fields}


def _calibration(old: Record, rank: str = "plain", min_stratum_size: int | None = None) -> Record:
    """A calibration held errors and their scale. Its user held the rank and the least stratum."""
    fields = old.fields
    scores = fields["errors"]
    if fields["scale"] is not None:
        scores = scores / fields["scale"].fields["out_of_bag"]
    return _record(
        "calibration",
        scores=scores,
        sampling=fields["sampling"],
        strata=fields["groups"],
        rank=rank,
        rank_offset=fields["spare"],
        min_stratum_size=min_stratum_size,
    )


def _nested(fields: Fields) -> Fields:
    calibration = _calibration(fields["calibration"], fields["rank"], fields["least_with_label"])
    return {"unit": fields["unit"], "calibration": calibration, "strata": fields["labels"]}


def _shapes(fields: Fields) -> Fields:
    """Each fitted shape came with its training rows' regions, which are a cache."""
    fitted = {
        _SHAPE_KEYS.get(key, key): _record(
            "calibrated_shape", shape=shape, calibration=_nested(regions.fields)["calibration"]
        )
        for key, (shape, regions) in fields["fitted"].items()
    }
    chosen = {asked: _SHAPE_KEYS.get(key, key) for asked, key in fields["chosen"].items()}
    return fields | {"fitted": fitted, "chosen": chosen}


# Estimators


def _blend(fields: Fields) -> Fields:
    additive = _record(
        "additive_member",
        chart=fields["chart"],
        spline_model=fields["curve"],
        residual_forest=fields["residual"],
    )
    return {
        "chart": fields["plain"],
        "basis": fields["design"],
        "base_forest": fields["forest"],
        "members": [
            _record("forest_member", residual_forest=fields["second"]),
            _record("linear_member", linear_model=fields["line"]),
            additive,
        ],
        "weights": fields["weights"],
    }


def _split_conformal(fields: Fields) -> Fields:
    if "held" in fields:
        centers, y = fields.pop("held_points")
        fields["held_out"] = _record(
            "held_out_rows",
            X=fields.pop("held_rows"),
            centers=centers,
            y=y,
            errors=fields["calibration_errors"],
            sampling=fields.pop("held"),
        )
    return fields


def _sunspot_model(fields: Fields) -> Fields:
    if "calibrations" in fields:
        fields["calibrations"] = {
            key: _record(
                "ball_calibration",
                calibration=_calibration(old, min_stratum_size=50),
                scale=old.fields["scale"],
            )
            for key, old in fields["calibrations"].items()
        }
    return fields


def _position_model(fields: Fields) -> Fields:
    by_day = fields["calibrations"].items()
    calibrations = {day: _calibration(old, min_stratum_size=100) for day, old in by_day}
    return fields | {"calibrations": calibrations}


# Tables


def _note(old: str | Compound) -> Compound:
    """A note was a string, or an "aside" if it only described the work."""
    text, level = (old.parts[0], "info") if isinstance(old, Compound) else (old, "warning")
    kind = next((kind for phrase, kind in _NOTE_KINDS.items() if phrase in text), "other")
    return Compound("note", [kind, text, level])


def _trial(fields: Fields) -> Fields:
    rivals = fields.pop("facts").get("rivals", {})
    fields["rivals"] = {
        name: _record("rival_errors", training=training, test=test)
        for name, (training, test) in rivals.items()
    }
    return fields


def _table_analysis(fields: Fields) -> Fields:
    """Split into roles, models and evaluation. The new rows' regions are a cache."""
    roles = {n: fields[n] for n in ("response", "predictors", "space", "cluster", "time", "start")}
    table_model = _record(
        "table_model",
        schema=fields["reading"],
        data=fields["data"],
        labelled=fields["new"].fields["training"],
        unlabelled=fields["new"].fields["rows"],
        forest=fields["forest"],
        model=fields["model"],
    )
    shuffled = fields["shuffled"] and _record(
        "evaluation", folds=fields["shuffled"].fields["trials"], delay=0, shuffled=None
    )
    folds = fields["trials"].fields["trials"]
    return {
        "roles": Record("roles", roles),
        "table_model": table_model,
        "evaluation": _record("evaluation", folds=folds, delay=fields["delay"], shuffled=shuffled),
        **{name: fields[name] for name in ("shape", "bounds", "unit", "cleaned", "skipped")},
        "fit_notes": list(map(_note, fields["reading"].fields["notes"])),
        "notes": list(map(_note, fields["notes"])),
        "is_automatic": False,
        "alpha": 0.1,
        "adaptive": False,
    }


_RULES: dict[str, Callable[[Fields], Fields]] = {
    "PredictionBalls": _balls,
    "BallRegions": _balls,
    "IssuedBalls": _balls,
    "Ellipsoids": lambda fields: fields | {"shape": "ellipsoid", "notes": ()},
    "DensityRegions": lambda fields: fields | {"shape": "density", "notes": ()},
    "Nested": _nested,
    "Shapes": _shapes,
    "Blend": _blend,
    "SplitConformalBalls": _split_conformal,
    "SunspotModel": _sunspot_model,
    "TrackModel": lambda fields: (
        fields | ({"knows_returns": False} if "max_days" in fields else {})
    ),
    "BallParts": _position_model,
    "Trial": _trial,
    "TableAnalysis": _table_analysis,
}
