"""Results as JSON."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import Any

from polyroots.roots.result import Nearest, NearMiss, Root, Roots, Stage
from polyroots.storage import one_of

FORMAT = 1


def _root_record(root: Root) -> dict[str, Any]:
    record = {
        "x": root.x,
        "residual": root.residual,
        "status": root.status,
        "multiplicity": root.multiplicity,
        "isolated": root.isolated,
        "radius": root.radius,
    }
    return record if root.digits is None else record | {"digits": root.digits}


def roots_to_json(result: Roots) -> str:
    record = {
        "format": FORMAT,
        "variables": result.variables,
        "roots": [_root_record(root) for root in result],
        "completeness": result.completeness,
        "reason": result.reason,
        "region": result.region,
        "infinite": result.infinite,
        **({} if result.nearest is None else {"nearest": asdict(result.nearest)}),
        "stages": [asdict(stage) for stage in result.stages],
        "stopped": result.stopped,
        **({} if result.near_miss is None else {"near_miss": asdict(result.near_miss)}),
    }
    return json.dumps(record, allow_nan=False)


def roots_from_record(record: dict[str, Any]) -> Roots:
    """Raises KeyError, TypeError or ValueError if the record is not a result."""
    variables = tuple(map(str, record["variables"]))

    def row(values: Any, kind: Any = float) -> Any:
        if values is not None and (isinstance(values, str) or len(values) != len(variables)):
            raise ValueError("a root does not have one value for each variable")
        return None if values is None else tuple(map(kind, values))

    roots = tuple(
        Root(
            variables,
            row(list(root["x"])),
            one_of(root["status"], "certified", "approximate"),
            float(root["residual"]),
            None if root["multiplicity"] is None else int(root["multiplicity"]),
            one_of(root["isolated"], True, False, None),
            row(root["radius"]),
            row(root.get("digits"), str),
        )
        for root in record["roots"]
    )
    nearest, miss = record.get("nearest"), record.get("near_miss")
    return Roots(
        variables,
        roots,
        one_of(record["completeness"], "proved", "probable", "partial"),
        None if record["region"] is None else dict(record["region"]),
        one_of(record["infinite"], True, False, None),
        nearest and Nearest(nearest["distance"], float(nearest["lower_bound"])),
        tuple(
            Stage(str(s["name"]), int(s["roots"]), float(s["seconds"])) for s in record["stages"]
        ),
        str(record["reason"]),
        one_of(record["stopped"], "time limit", "interrupt", "too large", None),
        miss and NearMiss(row(miss["x"]), float(miss["residual"])),
    )
