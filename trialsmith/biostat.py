"""Statistical methods that give SAS's answers."""

from biostat import *  # noqa: F403
