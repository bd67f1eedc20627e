"""From format 2, of oobcore 0.4.0, to format 3.

Estimators gained ``screen``, and what they had fitted for their shapes moved into a region model.
"""

from typing import Any

from oobcore.regions import guarantees
from oobcore.storage._records import Record

_RULES = {
    "rank": "plain",
    "ball_guarantee": guarantees.MEASURED,
    "optimism": 0.5,
    "uses_all_rows": False,
    "scale_forest": "oobcore",
}
# For each center model, the rules in which it differs from those.
_OWN_RULES: dict[str, dict[str, Any]] = {
    "metric_forest": {"ball_guarantee": guarantees.ASYMPTOTIC},
    "displacement_forest": {"ball_guarantee": guarantees.ASYMPTOTIC},
    "blended_forest": {"optimism": 2.0},
    "split_conformal_balls": {"rank": "conformal", "ball_guarantee": guarantees.PROVED},
    "oob_balls": {},
    "bagged_smoother": {},
    "cross_fitted": {},
}
_SCREENING = {*_OWN_RULES, "tuned_forest", "conformal_regions"} - {"cross_fitted"}


def upgrade(record: Record) -> Record:
    """Apply the rules that concern this record."""
    fields = dict(record.fields)
    if record.name in _SCREENING:
        fields.setdefault("screen", "mend")
    if record.name in _OWN_RULES and "has_first_rules" in fields:
        _gather_region_model(fields, _OWN_RULES[record.name])
    if record.name == "cross_fitted" and "held_out" in fields:
        fields["sampling"] = fields["held_out"].fields["sampling"]
    if record.name == "model_spec":
        fields["rules_version"] = _version(fields)
        fields["template"] = _unscreened(fields["template"])
        fields["conformal"] = fields["conformal"] and _unscreened(fields["conformal"])
    if record.name == "table_analysis":
        names = ("roles", "table_model", "evaluation", "unit", "is_automatic")
        parts = {name: fields.pop(name) for name in names} | {"notes": fields.pop("fit_notes")}
        fields["fit"] = Record("table_fit", parts)
    return Record(record.name, fields)


def _version(fields: dict[str, Any]) -> int:
    return 1 if fields.pop("has_first_rules") else 2


def _gather_region_model(fields: dict[str, Any], own_rules: dict[str, Any]) -> None:
    rules = _RULES | own_rules
    rules["uses_all_rows"] = fields.get("members") == "all"
    rules["version"] = _version(fields)
    region_model = {
        "rules": Record("region_rules", rules),
        "n_jobs": fields.get("n_jobs"),
        "scale": fields.pop("scale_model"),
        "selector": fields.pop("shape_selector"),
    }
    if "X" in fields or "held_out" in fields:  # a track model's forests keep no training rows
        fields["region_model"] = Record("region_model", region_model)


def _unscreened(estimator: Record) -> Record:
    """An analysis screened its table once, and fitted its folds to the rows as they were."""
    return Record(estimator.name, estimator.fields | {"screen": "off"})
