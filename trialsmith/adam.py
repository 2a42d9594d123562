"""From SDTM to ADaM."""

from adam import *  # noqa: F403
