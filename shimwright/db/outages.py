"""A database that cannot be written: finding that out, and why."""

import errno

from django.db import Error, connection

from shimwright.core.messages import Message
from shimwright.db.write_lock import transaction_within

# The cause of an outage. Its code is the one that a route answers with.
FULL = Message("The server's disk is full", code="disk_full")
FAILING = Message("The server's disk is full or failing", code="disk_error")
READ_ONLY = Message("The database is read-only", code="read_only")
BUSY = Message("The database is busy with other work", code="database_busy")

_SIGNS: dict[object, Message] = {  # English
    # SQLite's messages
    "database or disk is full": FULL,
    "disk I/O error": FAILING,  # as with a quota, or a limit on a file's size
    "attempt to write a readonly database": READ_ONLY,
    "database is locked": BUSY,
    # PostgreSQL's SQLSTATE codes
    "53100": FULL,
    "58030": FAILING,
    "25006": READ_ONLY,
    # The system's, for a temporary file
    errno.ENOSPC: FULL,
    errno.EDQUOT: FULL,
    errno.EFBIG: FULL,
}
_TRIAL_BYTES = 256 * 1024  # more than a fit writes, with all its indexes


def outage_behind(error: BaseException | None) -> Message | None:
    """A failed rollback or a library's own error may stand in front of the first one."""
    while error is not None:
        sign = getattr(error, "sqlstate", None) or getattr(error, "errno", None)
        if outage := _SIGNS.get(str(error) if isinstance(error, Error) else sign):
            return outage
        error = error.__cause__ or error.__context__
    return None


def try_writing() -> Message | None:
    """Only a write can tell: free space says nothing of quotas, or of the database's own host."""
    try:
        with transaction_within(seconds=0.25), connection.cursor() as cursor:
            if connection.vendor == "sqlite":
                cursor.execute(f"CREATE TABLE trial AS SELECT randomblob({_TRIAL_BYTES})")
            else:
                cursor.execute("CREATE TEMPORARY TABLE trial AS SELECT 1")  # which is a new file
            cursor.execute("DROP TABLE trial")
    except Error as error:
        outage = outage_behind(error)
        return None if outage is BUSY else outage  # busy, so another is writing
    return None
