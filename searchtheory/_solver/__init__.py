"""The project's own solver, `auto`. docs/solver.md gives the mathematics."""
