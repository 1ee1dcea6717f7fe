"""Runs jobs side by side, and stops them all on an error or on Ctrl-C."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

Stop = Callable[[], bool]


def in_parallel(jobs: Sequence[Callable[[Stop], None]], stop: Stop) -> None:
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
