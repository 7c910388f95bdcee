"""How far the log can be read with no event left behind.

On PostgreSQL a lower id can commit later. So before its first event, a transaction takes a shared
advisory lock whose key tells the newest id at that moment. All its own ids will be higher, and
readers stop at the lowest such key. Nobody waits for these locks. A trigger takes them, in the
migration `commit_order`, which spares each fit two round trips. SQLite has one writer at a time.
"""

from django.db import connection

from shimwright.events.models import Event

_FIRST_KEY = 1 << 62  # above those of any other lock
_LOWEST_KEY = """
    SELECT min(key) FROM (
        SELECT classid::bigint << 32 | objid::bigint AS key FROM pg_locks
        WHERE locktype = 'advisory' AND objsubid = 1 AND pid <> pg_backend_pid()
            AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
    ) AS held WHERE key >= %s
"""


def last_settled_id() -> int:
    """Every event up to this id has been committed, or never will be. Read them afterwards."""
    newest = Event.objects.order_by("-pk").values_list("pk", flat=True).first() or 0
    if connection.vendor != "postgresql":
        return newest
    with connection.cursor() as cursor:
        cursor.execute(_LOWEST_KEY, [_FIRST_KEY])
        (key,) = cursor.fetchone()
    return newest if key is None else min(newest, int(key) - _FIRST_KEY)
