"""`find_complex_roots`."""

from __future__ import annotations

import os
from dataclasses import replace
from functools import partial
from typing import Any

from polyroots.api.common import make_control
from polyroots.api.solving import given_system, root_options, symbols_in
from polyroots.api.stopped import STOPS, no_roots_yet, raise_if_interrupted
from polyroots.cluster import connected
from polyroots.complex_roots.search import ComplexSearch
from polyroots.results.roots import Roots
from polyroots.storage import check_target, write_result


def find_complex_roots(
    equations: Any,
    variables: Any = None,
    *,
    parameters: Any = None,
    prove: bool = False,
    digits: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    workers: int | None = None,
    cluster: Any = None,
    certificate: str | os.PathLike[str] | None = None,
    force: bool = False,
) -> Roots:
    """Find the isolated complex roots of a polynomial system, the real ones among them.

    The coefficients may be complex, and the equations may have quotients and `!=`. A root's `x`
    has the real parts and its `imag` the imaginary ones; by name, and in `to_numpy()`, they are
    complex numbers. The arguments are those of `find_real_roots`.

    Raises
    ------
    InputError, TooLargeError, Interrupted
    """
    control = make_control(time_limit)
    if certificate is not None:
        check_target(certificate, force, "force=True")
    system = search = None
    try:
        system = given_system(
            equations, variables, parameters, control, seed, complex_unknowns=True
        )
        options = root_options(system, prove=prove, digits=digits, seed=seed, workers=workers)
        with connected(cluster, control) as client:
            search = ComplexSearch(system, replace(options, client=client), control)
            result = search.solve()
    except STOPS as stop:
        if search is not None:
            raise
        raise_if_interrupted(result := replace(no_roots_yet(system, stop), complex=True))
        return result
    if certificate is not None:
        from polyroots.certificates.roots import complex_certificate

        data = complex_certificate(search).encode()
        write_result(certificate, data, force, partial(control.tell, "notice"))
    return replace(result, _symbols=symbols_in(equations))
