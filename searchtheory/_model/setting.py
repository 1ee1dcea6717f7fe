"""What an instance stands for in the world, and what that adds to its results."""

from collections.abc import Mapping
from typing import Any, NamedTuple

Rows = list[tuple[str, str]]


class Report(NamedTuple):
    """The same findings as rows for a summary, and as data for result.json."""

    rows: Rows
    record: Mapping[str, Any]


class Setting:
    """How an instance was derived. It never changes what a plan may do, or is worth."""

    def facts(self) -> Rows:
        """What was derived, in words."""
        return []

    def report(self, result: Any) -> Report:
        return Report(self.facts(), {})

    def files(self, result: Any) -> dict[str, str]:
        """More files for a result's folder."""
        return {}

    def picture(self, result: Any) -> bytes | None:
        """A PNG that takes the place of the usual one."""
        return None
