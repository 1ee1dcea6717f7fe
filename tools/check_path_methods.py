"""Measure the methods for listed paths at the paper's sizes, each in a process of its own.

agree: all reach one optimum at J=3, T=10. largest: time and memory at J=50, T=15.
build: the time to build the linear models at J=3, T=15.
"""

import argparse
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import searchtheory as st

METHODS = ["sp", "csp-l", "csp-u", "csp-l-pre", "csp-u-pre", "oa"]
FAMILIES = {"one": st.families.one_class, "two": st.families.two_classes}


def measure(family: str, searchers: int, horizon: int, method: str, limit: float) -> st.Result:
    instance = FAMILIES[family](searchers, horizon, samples=1000)
    start, cpu = time.perf_counter(), time.process_time()
    result = st.solve(instance, method, time_limit=limit, threads=1, progress=False)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gigabytes = peak / (1e9 if sys.platform == "darwin" else 1e6)
    print(
        f"{instance.name} {method:9} {result.status:10} plan {result.nondetection:.6f} "
        f"bound {result.lower_bound:.6g}  {result.seconds:.1f} s of {limit:g}, "
        f"{time.perf_counter() - start:.1f} s with imports, "
        f"{time.process_time() - cpu:.1f} s of CPU, {gigabytes:.2f} GB",
        flush=True,
    )
    return result


def bounds(*job: object) -> tuple[float, float]:
    result = measure(*job)
    return result.lower_bound, result.nondetection


def time_building(family: str) -> None:
    import cvxpy as cp

    sp, csp_l, csp_u = (st.load_notebook(name) for name in ("04", "05", "06"))
    instance = FAMILIES[family](3, 15, samples=1000)
    for formulation in (csp_l.lower_model, csp_u.upper_model):
        start = time.process_time()
        formulation(sp.prepare(instance))[0].get_problem_data(cp.SCIP, canon_backend="SCIPY")
        print(f"{instance.name} {formulation.__name__}: {time.process_time() - start:.2f} s of CPU")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("check", choices=["agree", "largest", "build"])
    parser.add_argument("--family", choices=FAMILIES, default="one")
    parser.add_argument("--methods", nargs="+", choices=["auto", *METHODS])
    parser.add_argument("--time-limit", type=float, help="default: 600 to agree, 20 at the largest")
    given = parser.parse_args()
    if given.check == "build":
        return time_building(given.family)
    agree = given.check == "agree"
    size, limit = (3, 10) if agree else (50, 15), given.time_limit or (600 if agree else 20)
    methods = given.methods or ["auto"] * agree + METHODS
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        found = [pool.submit(bounds, given.family, *size, name, limit).result() for name in methods]
    lower, upper = zip(*found)
    if max(lower) > min(upper) + 1e-9:
        sys.exit("one method's bound is above another's plan")
    if agree and max(upper) > min(lower) * (1 + 2e-4):
        sys.exit("not every method proved the optimum")


if __name__ == "__main__":
    main()
