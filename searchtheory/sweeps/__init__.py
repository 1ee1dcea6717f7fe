"""Runs notebooks over a grid of parameters. docs/sweeps.md describes sweep files."""

from ._sweep import sweep

__all__ = ["sweep"]
