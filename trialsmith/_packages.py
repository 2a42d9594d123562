"""The packages that make up trialsmith. They are top-level, and have names that a user's own files may have too."""

import os
from importlib.util import find_spec

PACKAGES = ("trialsmith", "sdtm", "adam", "tlf", "qc", "metadata", "biostat", "trialdata")
ROOT = os.path.dirname(os.path.dirname(os.path.realpath(__file__)))  # noqa: PTH120


def require_own_packages() -> None:
    """Say which file hides one of them, which would otherwise show as a puzzling error much later."""
    for name in PACKAGES:
        found = find_spec(name)
        if found and found.origin and os.path.realpath(found.origin) != os.path.join(ROOT, name, "__init__.py"):  # noqa: PTH118
            raise ImportError(f"{found.origin} hides trialsmith's own {name}. Rename it, or start in another folder.")
