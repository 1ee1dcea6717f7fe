"""The benchmark of `auto`. Run it as `python -m tools.benchmark`."""
