"""Runs jobs side by side, and stops them all on an error or on Ctrl-C."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

from .._running.run import Run

Stop = Callable[[], bool]
Job = Callable[[Stop], None]

_TURN_SECONDS = 0.02


def until(run: Run, seconds: float) -> Stop:
    """Stops after so many seconds, or when the run is finished."""
    end = time.perf_counter() + seconds
    return lambda: run.finished or time.perf_counter() > end


def in_parallel(jobs: Sequence[Job], stop: Stop) -> None:
    """Give each job a thread, and a function that tells it when to return."""
    halted = threading.Event()
    with ThreadPoolExecutor(len(jobs)) as pool:
        try:
            futures = [pool.submit(job, lambda: halted.is_set() or stop()) for job in jobs]
            # Short waits let Ctrl-C through on every platform.
            while (waited := wait(futures, 0.1, FIRST_EXCEPTION)).not_done:
                for future in waited.done:
                    future.result()
        finally:
            halted.set()
    for future in futures:
        future.result()


def with_local_search(run: Run, job: Job, search: Job, share: float) -> None:
    """Do a job until it returns or the run is finished, and search for plans meanwhile.

    With one thread, the search takes its turns whenever the job asks whether to stop, for `share`
    times as long as the job has worked.
    """
    done, resumed = threading.Event(), time.perf_counter()

    def alone(stop: Stop) -> None:
        job(stop)
        done.set()

    def taking_turns(stop: Stop) -> None:
        def turn() -> bool:
            nonlocal resumed
            now = time.perf_counter()
            if now - resumed > _TURN_SECONDS:
                over = until(run, share * (now - resumed))
                search(lambda: stop() or over())
                resumed = time.perf_counter()
            return stop()

        job(turn)

    def beside(stop: Stop) -> None:
        search(lambda: stop() or done.is_set())

    in_parallel([alone, beside] if run.threads > 1 else [taking_turns], lambda: run.finished)
