"""The one clock that every timestamp comes from."""

import os
from datetime import UTC, datetime

from trialdata._findings import failure


def now() -> datetime:
    """The time in UTC, to the second. The environment variable SOURCE_DATE_EPOCH fixes it."""
    fixed = os.environ.get("SOURCE_DATE_EPOCH", "").strip()
    if not fixed:
        return datetime.now(UTC).replace(microsecond=0)
    try:
        return datetime.fromtimestamp(int(fixed), UTC)
    except (ValueError, OverflowError, OSError):
        message = f"SOURCE_DATE_EPOCH is {fixed!r}"
        raise failure("bad-setting", message, "Set it to whole seconds since 1970-01-01, or unset it.") from None
