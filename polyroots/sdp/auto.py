"""The default: splitting, and where that is slow on small blocks, an interior-point method."""

from __future__ import annotations

import math
from dataclasses import replace

from polyroots.sdp.program import Program
from polyroots.sdp.solution import Request, Solution
from polyroots.sdp.splitting import solve_by_splitting

_SPLITTING_FIRST = 200  # iterations, for one piece; linked pieces need far more, so none is tried
_FEWEST_FOR_INTERIOR = 20
_SPLITTING_LAST = 3000
_FEASIBLE = 1e-7


def solve_by_auto(program: Program, request: Request) -> Solution:
    constraints = program.constraints
    if constraints.interior_work == math.inf:
        return solve_by_splitting(program, request)
    fair = int(constraints.interior_work / constraints.iteration_work)
    first = 0 if constraints.is_linked else max(_SPLITTING_FIRST, fair)
    if request.iterations is not None and request.iterations <= max(first, _FEWEST_FOR_INTERIOR):
        return solve_by_splitting(program, request)
    solutions = []
    if first:
        solutions.append(solve_by_splitting(program, replace(request, iterations=first)))
        if solutions[0].iterations < first or solutions[0].converged:
            return solutions[0]
    if (pieces := constraints.pieces()) is not None:
        from polyroots.sdp.interior import solve_by_interior_point

        solution, finished = solve_by_interior_point(program, request, pieces, first)
        solutions.append(solution)
        # With no interior the method breaks down early; otherwise splitting could do no better.
        if finished or solution.residual < _FEASIBLE:
            return solution if solution.converged else min(solutions, key=lambda s: s.bound)
    solutions.append(
        solve_by_splitting(
            program, replace(request, iterations=request.iterations or _SPLITTING_LAST)
        )
    )
    return min(solutions, key=lambda s: s.bound)
