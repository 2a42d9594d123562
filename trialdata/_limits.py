"""How large and how deep an input may be. Each limit lies far above real use; docs/files.md states them."""

import re

from trialdata._findings import TrialError, failure

_MB = 10**6
MAX_FILE = 20_000 * _MB
MAX_DOCUMENT = 1_000 * _MB
"""Of RTF, DOCX and XML, which take many times their size in memory."""
MAX_SETTINGS = 10 * _MB
MAX_COLUMNS = 32_767
MAX_CELL = 1_000_000
MAX_SHEET_ROWS = 1_048_576
MAX_NESTING = 256
"""It is also libxml2's own limit."""

_NOT_IN_A_NAME = re.compile(
    r'[/\\:*?"<>|\x00-\x1f]|^\.|[. ]$|^$|^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)', re.IGNORECASE
)


def most_unpacked(packed: int) -> int:
    """The bytes that a workbook or a DOCX file of this size may unpack to."""
    return min(max(300 * packed, 100 * _MB), MAX_FILE)


def too_much(where: str, what: str, limit: int, unit: str) -> TrialError:
    """The error for input beyond a limit."""
    advice = "That is the limit of what is read. Check that it is the right file and whole or, if it is, split it."
    return failure("beyond-limit", f"{where} {what} more than {limit:,} {unit}", advice)


def too_deep(file: str) -> TrialError:
    return too_much(file, "is nested", MAX_NESTING, "levels deep")


def is_file_name(name: str) -> bool:
    """Whether this names a file inside a folder on every system, and not a path or one of Windows's devices.

    >>> [is_file_name(name) for name in ("t_ae.rtf", "..", r"a\\b", "NUL.rtf")]
    [True, False, False, False]
    """
    return not _NOT_IN_A_NAME.search(name)
