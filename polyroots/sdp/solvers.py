"""The solvers by name. Each takes a `Program` and a `Request`, and returns a `Solution`."""

from __future__ import annotations

from importlib import import_module

from polyroots.sdp.linalg import threads_for
from polyroots.sdp.program import Program
from polyroots.sdp.solution import Request, Solution

SOLVERS = ("auto", "splitting", "lmbm", "bundle", "cgal")


def run_solver(name: str, program: Program, request: Request) -> Solution:
    solver = getattr(import_module(f"polyroots.sdp.{name}"), f"solve_by_{name}")
    with threads_for(program.constraints.largest_block):
        solution: Solution = solver(program, request)
    return solution
