"""Names a missing extra, with the line that installs it."""

import importlib

from ._errors import InputError


def require_extra(extra: str, *modules: str) -> None:
    """Raise InputError unless `modules`, which the extra installs, can all be imported."""
    for module in modules:
        try:
            importlib.import_module(module)
        except ImportError:
            raise InputError(
                f"this needs the package '{module}', from the extra '{extra}'; "
                f'install it in a checkout of searchtheory with: pip install ".[{extra}]"'
            ) from None
