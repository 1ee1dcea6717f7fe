"""One run of one method: its clock, its best plan and its best bound."""

import math
import numbers
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._errors import InputError
from .._model.fields import whole
from .._model.instance import Instance
from .._model.plan import Plan, score
from .result import NEGLIGIBLE, SMALLEST_GAP, Bounds, Result, Status, describe_gap, relative_gap

# A bound above a checked plan by more than a solver's tolerance is a bug, and is never hidden.
_CONTRADICTION = 2e-6
_HISTORY_STEP = 0.01


class OutOfTime(Exception):
    """Raised by `Run.checkpoint` to end a method. `solve` catches it and returns the best plan."""


class Run:
    """What `solve` hands to a method, which is a function `method(run, **options)`.

    The method reads `instance`, `gap`, `seed` and `threads`; calls `offer` with each plan and
    `prove` with each bound; puts its counts into `details`; and returns when `finished`.
    It sets `interrupted` if a solver caught Ctrl-C for it.
    """

    def __init__(
        self,
        instance: Instance,
        *,
        time_limit: float = 60.0,
        gap: float = 1e-4,
        seed: int = 0,
        threads: int = 1,
    ) -> None:
        if not (_is_number(time_limit) and time_limit > 0):
            raise InputError(f"the time limit must be a positive number, not {time_limit!r}")
        if not (_is_number(gap) and 0 <= gap < math.inf):
            raise InputError(f"the gap must be a number, 0 or more, not {gap!r}")
        self.instance = instance
        self.time_limit, self.gap = float(time_limit), max(float(gap), SMALLEST_GAP)
        self.seed, self.threads = whole(seed, "the seed", 0), whole(threads, "threads")
        self.details: dict[str, Any] = {}
        self.interrupted = False
        self.plan: Plan | None = None
        self.nondetection, self.lower_bound = 1.0, 0.0
        self._history: list[Bounds] = []
        self._activity = ""
        self._lock = threading.RLock()
        self._start = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._start

    @property
    def remaining(self) -> float:
        """Seconds left."""
        return max(self.time_limit - self.seconds, 0.0)

    @property
    def proved_gap(self) -> float:
        return relative_gap(self.nondetection, self.lower_bound)

    @property
    def closed(self) -> bool:
        """Whether the best plan is proved to be within `gap`."""
        return self.plan is not None and self.proved_gap <= self.gap

    @property
    def finished(self) -> bool:
        """Whether the method should return now."""
        return self.closed or self.interrupted or self.remaining == 0

    @property
    def cutoff(self) -> float:
        """A bound that would close the gap: plans that are not below it need not be looked at."""
        return min(self.nondetection / (1 + 0.999 * self.gap), self.nondetection - NEGLIGIBLE / 2)

    def checkpoint(self) -> None:
        """End the method here if it is out of time or was interrupted."""
        if self.interrupted or self.remaining == 0:
            raise OutOfTime

    def offer(self, plan: Plan) -> float:
        """Check and score a plan, keep it if it is the best, and return its value.

        Raises RuleError if it is not allowed.
        """
        value = score(self.instance, plan)
        with self._lock:
            if self.plan is None or value < self.nondetection:
                self.plan, self.nondetection = plan, value
                self._record()
        return value

    def prove(self, lower_bound: float) -> None:
        """Report that no plan has a smaller non-detection probability than this."""
        with self._lock:
            if lower_bound > self.lower_bound:
                self.lower_bound = float(lower_bound)
                self._record()

    def _record(self) -> None:
        if self.lower_bound > self.nondetection + _CONTRADICTION:
            raise RuntimeError(
                f"the bound {self.lower_bound!r} is above the value {self.nondetection!r} "
                "of a checked plan: the method is wrong"
            )
        self.lower_bound = min(self.lower_bound, self.nondetection)
        now = Bounds(self.seconds, self.nondetection, self.lower_bound)
        if len(self._history) > 1 and now.seconds < self._history[-2].seconds * (1 + _HISTORY_STEP):
            self._history.pop()
        self._history.append(now)

    @contextmanager
    def _off_the_clock(self, activity: str) -> Iterator[None]:
        before, self._activity = time.perf_counter(), activity
        try:
            yield
        finally:
            self._start += time.perf_counter() - before
            self._activity = ""

    def _progress(self) -> str:
        return self._activity or (
            f"{self.seconds:5.0f} s of {self.time_limit:g}   plan {self.nondetection:.6f}   "
            f"bound {self.lower_bound:.6f}   gap {describe_gap(self.proved_gap)}"
        )

    def _result(self, method: str, out_of_time: bool) -> Result:
        assert self.plan is not None
        status: Status = "time_limit" if out_of_time else "stopped"
        status = "optimal" if self.closed else "interrupted" if self.interrupted else status
        self._record()
        return Result(
            instance=self.instance,
            plan=self.plan,
            method=method,
            status=status,
            lower_bound=self.lower_bound,
            seconds=self.seconds,
            seed=self.seed,
            threads=self.threads,
            time_limit=self.time_limit,
            gap_limit=self.gap,
            history=tuple(self._history),
            details=dict(self.details),
        )


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)
