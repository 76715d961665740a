"""The evidence of exact algebra as JSON values."""

from __future__ import annotations

from typing import Any

from polyroots.algebra.algebraic import FiniteSet
from polyroots.certificates.encoding import write_distance, write_number, write_polynomial
from polyroots.claims.evidence import ExactExtrema
from polyroots.claims.surveys import Critical, Factored, OnAndOff, Step, Survey


def write_finite(solutions: FiniteSet) -> dict[str, Any]:
    parts = [
        {
            "minimal": [str(c) for c in part.minimal.coeffs()],
            "coordinates": [[str(c) for c in p.coeffs()] for p in part.coordinates],
            "denominator": part.denominator and [str(c) for c in part.denominator.coeffs()],
        }
        for part in solutions.parts
    ]
    return {
        "form": [int(weight) for weight in solutions.form],
        "parts": parts,
        "nilpotent": [*map(write_polynomial, solutions.nilpotent)],
    }


def write_extrema(extrema: ExactExtrema) -> dict[str, Any]:
    covering, beyond = extrema.covering, extrema.beyond
    spheres = [
        {
            "centre": list(map(write_number, sphere.centre)),
            "radius": write_number(sphere.radius),
            "closed": list(sphere.survey.closed),
            "survey": _survey(sphere.survey),
        }
        for sphere in extrema.spheres
    ]
    return {
        "survey": _survey(extrema.survey),
        "lifted": _survey(covering) if covering and covering.lifted else None,
        "spheres": spheres,
        "beyond": write_finite(FiniteSet([int(w) for w in beyond.form], [beyond]))
        if beyond
        else None,
    }


def _survey(survey: Survey) -> dict[str, Any]:
    strata = [[list(active), _step(step)] for active, step in survey.strata.items()]
    return {"height": survey.height and write_distance(survey.height), "strata": strata}


def _step(step: Step) -> dict[str, Any]:
    match step:
        case FiniteSet():
            return {"step": "finite", **write_finite(step)}
        case Factored():
            factors = [[write_polynomial(p), exponent] for p, exponent in step.factors]
            return {"step": "factors", "factors": factors, "branches": [*map(_step, step.branches)]}
        case OnAndOff():
            divisor = write_polynomial(step.divisor)
            return {
                "step": "divisor",
                "divisor": divisor,
                "on": _step(step.on),
                "off": _step(step.off),
            }
        case Critical():
            charts = [[*map(write_polynomial, rows)] for rows in step.charts]
            return {"step": "critical", "charts": charts, "rest": _step(step.rest)}
