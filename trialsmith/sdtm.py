"""From raw extracts to SDTM."""

from sdtm import *  # noqa: F403
