"""Settings of the whole process are left as the caller had them."""

import functools
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor

import pytest
import scipy.linalg  # noqa: F401  (so that its BLAS is among those that are watched)
from flint import ctx
from support import CIRCLE_AND_HYPERBOLA, assert_roots, only
from threadpoolctl import ThreadpoolController

from polyroots import find_real_roots, minimize, sweep
from polyroots.blas import single_thread
from polyroots.control import Control, OutOfTime
from polyroots.roots.exact.counting import CountStage
from polyroots.roots.homotopy.stage import HomotopyStage
from polyroots.workers import Workers

BLAS = ThreadpoolController().select(user_api="blas")
CALLERS = ({3}, 77)
pytestmark = pytest.mark.skipif(not BLAS.lib_controllers, reason="this BLAS has no thread control")


def settings():
    return {library.num_threads for library in BLAS.lib_controllers}, ctx.prec


@pytest.fixture(autouse=True)
def callers_settings():
    with BLAS.limit(limits=3), ctx.workprec(77):
        yield


def test_solves_on_threads_leave_flints_precision():
    def solve(digits):
        return len(find_real_roots(["(x^2 - pi)^2", "y^3 = x"], digits=digits))

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, range(20, 180, 20))) == [2] * 8
    assert settings() == CALLERS


def test_limits_may_end_in_any_order():
    first, second = single_thread(), single_thread()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    assert settings()[0] == {1}
    second.__exit__(None, None, None)
    assert settings() == CALLERS


def test_calls_of_every_kind_at_once():
    calls = [
        lambda: minimize("x^4*y^2 + z^6 - x*y*z", ["x^2 + y^2 + z^2 <= 1"], time_limit=0.3),
        lambda: find_real_roots(CIRCLE_AND_HYPERBOLA, method="spectral", order=5, time_limit=0.3),
        lambda: list(sweep(["x^2 + y^2 = 4", "x*y = a"], {"a": [1, 2, 3]}, workers=2)),
    ]
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda call: call(), calls * 2))
    assert settings() == CALLERS


@pytest.mark.parametrize("workers", [1, 3])
def test_nothing_runs_between_a_sweeps_rows(workers):
    threads = threading.active_count()
    for roots in sweep(["(x^2 - a*pi)^2", "y = x"], {"a": range(1, 9)}, workers=workers):
        assert len(roots) == 2
        assert settings() == CALLERS and threading.active_count() <= threads


def test_an_abandoned_sweep_keeps_what_the_caller_sets_later():
    rows = sweep(["x^2 = a"], {"a": range(1, 200)}, workers=2)
    next(rows)
    with BLAS.limit(limits=2), ctx.workprec(99):
        rows.close()
        assert settings() == ({2}, 99)


def test_a_round_that_is_cut_short_hands_over_what_it_finished():
    def task(item, stop):
        if item == 2:
            raise OutOfTime
        return item

    results = Workers(4, Control()).map_for_caller(task, range(9))
    assert [next(results), next(results)] == [0, 1] and settings() == CALLERS
    with pytest.raises(OutOfTime):
        next(results)


def test_no_lock_of_a_cached_property_is_held_where_a_stage_may_be_paused(monkeypatch):
    """Two threads whose stages were paused within different properties would wait for ever."""
    spend, held = Control.spend, set()

    def watched(control, work=0.0):
        for frame, _ in traceback.walk_stack(None):
            if frame.f_code is functools.cached_property.__get__.__code__:  # noqa: TID251
                held.add(frame.f_locals["self"])
        spend(control, work)

    monkeypatch.setattr(Control, "spend", watched)
    with only(HomotopyStage, CountStage):
        result = find_real_roots(["(x^2 + y^2)*(x - 3)^2", "(x^2 + y^2)*(y - 1)"], prove=True)
    assert_roots(result, [(0, 0), (3, 1)])
    assert not [own.func for own in held if hasattr(own, "lock")]
