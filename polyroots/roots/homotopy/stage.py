"""The homotopy stage: choose a start system, run it, and hand over the account of its paths."""

from __future__ import annotations

import itertools
import math

import numpy as np

from polyroots.algebra.compiled import CompiledSystem
from polyroots.algebra.polynomial import Monomial, Polynomial
from polyroots.arrays import Matrix
from polyroots.caching import cached_property
from polyroots.claims.evidence import Obstacle, PathAccount, RootBound, RootCount
from polyroots.roots.findings import Findings
from polyroots.roots.homotopy.batches import Job
from polyroots.roots.homotopy.choice import (
    MIXING_WORK,
    MOST_PATHS,
    STEPS_A_PATH,
    Chooser,
    Option,
    squared,
)
from polyroots.roots.homotopy.collector import Collector
from polyroots.roots.homotopy.run import Account, Run
from polyroots.roots.homotopy.tracking import step_work
from polyroots.roots.resumable import Resumable
from polyroots.roots.stage import Forecast
from polyroots.verify.batch import overlapping
from polyroots.workers import Workers

LONG = 120.0  # work that is announced first
HOPELESS = 3e6  # a month
_SETUP_WORK, _SETUP_SHARE = 0.002, 0.05
_BETTER_START = 10  # how much a better start system may be hoped to save
_SLOW_PATH = 1000  # steps
_GUESS, _FAR_GUESS = 2, 50  # times the work so far
_WITHIN_REACH = 1000.0
ENDGAME_WORK, _OVERRUN = 0.03, 6
_RUNS, _CHEAP_RUNS = 3, 6
_CHEAP_WORK = 0.01
_SEARCH_COST = 100  # a search for components may take this many times the first run
_RETRY_WORK = 60.0  # a run with lost paths is repeated from another start system up to this cost


class HomotopyStage(Resumable):
    """For systems with at least as many equations as variables."""

    name = "homotopy"

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings.control)
        self.findings, self._presolved, options = findings, findings.presolved, findings.options
        self._workers = Workers(options.workers, self._control, options.client)
        self._random = np.random.default_rng([options.seed, 1])
        self.account: Account | None = None
        self.last_run: PathAccount | None = None
        self._last_tried: Run | None = None  # the last run that tried each of its paths
        self._run: Run | None = None
        self._most_isolated = 0  # that any run has reached, with multiplicity
        self._chooser: Chooser | None = None
        self._planned: float | None = None  # the work up to the end of the first run

    @cached_property
    def square(self) -> list[Polynomial]:
        presolved = self._presolved
        exponents = [*presolved.exponents, *[0] * len(presolved.system.constants)]
        return squared(
            presolved.given_equations, presolved.variables, self._random, self._control, exponents
        )

    @cached_property
    def target(self) -> CompiledSystem:
        presolved = self._presolved
        rational = [presolved.system.rational(p) for p in self.square]
        return CompiledSystem(rational, presolved.exponents)

    @property
    def chooser(self) -> Chooser:
        if self._chooser is None:
            self._chooser = Chooser(self.target, self._random, self._workers, self._control)
        return self._chooser

    @cached_property
    def _collector(self) -> Collector:
        """It outlasts a run, as the discs do that count towards the bound."""
        return Collector(self.square, self.findings)

    @cached_property
    def _option(self) -> Option:
        return self.chooser.choose()

    @property
    def setup_work(self) -> float:
        return self._first_estimates[0]

    @property
    def rough_work(self) -> float:
        """Before any work is spent on finding a better start system."""
        return self.chooser.cheapest.work

    @property
    def work(self) -> float:
        return self._option.work

    @property
    def is_out_of_reach(self) -> bool:
        """As far as can be told once it has begun."""
        if self._chooser is None or self.has_tried_each_path:
            return False
        return (self.rough_work if self._planned is None else self._planned) > _WITHIN_REACH

    @property
    def planned_work(self) -> float:
        """Of a first run that is under way: infinite if out of reach, and 0 if there is none."""
        if self.is_out_of_reach:
            return math.inf
        return 0.0 if self.has_tried_each_path else self._planned or 0.0

    @property
    def accounted_for_paths(self) -> bool:
        """Whether each path of the last run diverged, or reached an isolated root."""
        run = self.last_run
        return run is not None and run.conjugates_found and not run.unresolved + run.on_components

    @property
    def found_only_regular_roots(self) -> bool:
        return self.accounted_for_paths and not (self.account and self.account.singular.isolated)

    @property
    def _best_run(self) -> Run | None:
        return self._run if self._run and self._run.has_tried_each_path else self._last_tried

    @property
    def has_tried_each_path(self) -> bool:
        return self._best_run is not None

    @property
    def has_begun(self) -> bool:
        return self.has_tried_each_path or (self._run is not None and self._run.has_begun)

    def discs(self) -> tuple[Matrix, Matrix]:
        """Of the regular roots so far, in the scaled variables."""
        run = self._best_run or self._run
        assert run is not None
        return run.discs()

    def ends(self) -> Matrix:
        assert self._best_run is not None
        return self._best_run.ends()

    def ends_within(self, work: float) -> Matrix | None:
        """Outside a plan. None if it would take more than this work to try each path."""
        if self.setup_work > _SETUP_SHARE * work or self.rough_work > _BETTER_START * work:
            return None
        try:
            while not self.is_finished and max(self.spent, self.planned_work) < work:
                self.advance(_SETUP_SHARE * work)
        finally:
            self.close()
        if self._planned is not None and not self._option.count:
            return np.zeros((0, self._presolved.variables))
        return self.ends() if self.has_tried_each_path else None

    @property
    def meets_bound(self) -> bool:
        return self.has_tried_each_path and self.regular_count == self.chooser.tightest.count

    @property
    def regular_count(self) -> int:
        return len(self.discs()[0])

    @cached_property
    def _first_estimates(self) -> tuple[float, float]:
        """The work of a first turn, in which one slow path may fall, and of the total degree."""
        presolved = self._presolved
        ranked = sorted(presolved.equations, key=lambda p: -p.degree)[: presolved.variables]
        terms = sum(p.term_count for p in ranked)
        step = step_work([_like_support(p) for p in ranked])
        paths = 2 ** min(sum(math.log2(p.degree or 1) for p in ranked), 100)
        surplus = sum(p.term_count for p in presolved.equations) - terms
        mixing = MIXING_WORK * surplus * presolved.variables
        return _SETUP_WORK + mixing + 1e-5 * terms + _SLOW_PATH * step, paths * STEPS_A_PATH * step

    def forecast(self) -> Forecast | None:
        """Until the start system is chosen, it may need far fewer paths than the total degree."""
        if not self.can_go_on or self.findings.verdict.completeness != "partial":
            return None
        (setup, total_degree), spent = self._first_estimates, self.spent
        if self._planned is None:
            known = self.rough_work if self._chooser else total_degree
            guess = (_GUESS if known < _WITHIN_REACH else _FAR_GUESS) * (setup + spent)
            work = setup + min(known, guess)
        elif self.has_tried_each_path:
            # The ends of singular paths take a work that cannot be told beforehand.
            work = ENDGAME_WORK + max(self.expected, _OVERRUN * self.overdue)
        else:
            work = max(self._planned - spent, (spent - self._planned) / 2, setup)
        return Forecast(work, 0.0 if spent else setup, trusted=True)

    def run(self) -> None:
        option = self._option
        self._planned = self.spent + option.work
        self.track(option)

    def run_to_the_end(self) -> None:
        """Outside a plan; with the search for curves, where that is needed."""
        self.run()
        if self.may_have_missed_components:
            self.seek_components(self.chooser.choose_reaching_components())

    @property
    def may_have_missed_components(self) -> bool:
        run = self.last_run
        return run is not None and self.accounted_for_paths and not run.reaches_components

    def seek_components(self, option: Option) -> None:
        if option.work <= max(_SEARCH_COST * self.work, LONG):
            self.track(option, seeks_components=True)

    def seek(self, regular: int) -> None:
        """There are known to be this many regular roots. Other start systems may reach the rest."""
        for attempt in itertools.count():
            is_last = attempt == _RUNS and not self.findings.options.prove
            if (
                self.regular_count >= regular
                or is_last
                or self._complete(self._option, regular) is None
            ):
                return

    def _complete(
        self, option: Option, bound: int, seeks_components: bool = False
    ) -> Account | None:
        self._control.tell("step", f"{option.count:,} paths from a {option.name} start system")
        job = Job(self.target, option.build(self._random), seeks_components)
        self._last_tried = self._best_run
        self._run = Run(job, self._collector, self._workers, self._control, self.account)
        account = self._run.complete(bound, self.findings.has_enough)
        self.account = account or self.account
        return account

    def track(self, option: Option, seeks_components: bool = False) -> None:
        findings = self.findings
        if not self._may_begin(option):
            return
        for _ in range(_CHEAP_RUNS if option.work < _CHEAP_WORK else _RUNS):
            bound = min(self.chooser.tightest.count, option.count)
            account = self._complete(option, bound, seeks_components)
            if account is None:
                findings.hand_over(Obstacle("only as many as asked for were sought"))
                return
            if self._hand_over(account, option) or option.work > _RETRY_WORK:
                return

    def _may_begin(self, option: Option) -> bool:
        count = option.count
        paths = f"{count:,}" if count < 10**15 else f"10^{math.log10(count):.0f}"
        if count == 0:
            self.findings.hand_over(Obstacle("the system has no isolated complex root"))
            return False
        if option.work > HOPELESS or count > MOST_PATHS:
            self.findings.hand_over(
                Obstacle(f"completion would need {paths} paths", too_large=True)
            )
            return False
        if option.work > LONG:
            minutes = option.work / self.findings.options.workers / 60
            self._control.tell(
                "notice",
                f"completion has {paths} paths to track, about {minutes:,.0f} minutes;"
                " a time limit or Ctrl-C keeps the roots found so far",
            )
        return True

    def count_against(self, bound: RootBound) -> RootCount:
        with np.errstate(over="ignore", invalid="ignore"):
            centres, collector = self.discs()[0] * self.findings.units, self._collector
        return RootCount([*collector.roots], self.square, centres, bound, collector.undecided)

    def _hand_over(self, account: Account, option: Option) -> bool:
        """Returns whether another run could do no better."""
        findings, collector, singular = self.findings, self._collector, account.singular
        regular, bound = len(account.centres), self.chooser.tightest.bound
        self._control.tell(
            "step",
            f"{regular} regular roots; paths to multiple roots {singular.isolated}, to curves or"
            f" surfaces {singular.on_components}, unresolved {singular.unclear + account.lost}",
        )
        # The isolated roots are the same in each run, so a shortfall is paths that seem to diverge.
        self._most_isolated = max(self._most_isolated, isolated := regular + singular.isolated)
        assert bound is not None
        self.last_run = PathAccount(
            [*collector.roots],
            option.count,
            regular,
            singular.on_components,
            singular.unclear + account.lost + collector.undecided + self._most_isolated - isolated,
            regular == bound.count or _are_paired(account),
            # If isolated roots use up a whole bound, there is no other component.
            option.reaches_components or isolated in (bound.count, option.count),
            option.has_base_locus,
        )
        findings.hand_over(self.last_run)
        if regular == bound.count:
            findings.hand_over(self.count_against(bound))
        others = findings.roots if len(findings.roots) > len(collector.roots) else ()
        missed = any(root.isolated and not collector.roots.holds(root) for root in others)
        return not missed and (self.accounted_for_paths or singular.on_components > 0)


def _like_support(equation: Polynomial) -> list[Monomial]:
    """As many monomials as it has, without expanding it."""
    own = [*equation.sketch().terms]
    return own + own[:1] * (equation.term_count - len(own))


def _are_paired(account: Account) -> bool:
    """The equations are real, so a root whose conjugate is missing shows a lost path."""
    centres, radii = account.centres, account.radii
    pairs = overlapping(np.vstack([centres, centres.conj()]), np.vstack([radii, radii]))
    return len({min(pair) for pair in pairs}) >= len(centres)
