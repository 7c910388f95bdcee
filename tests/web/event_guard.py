"""Watches every test for a write of the product's that records no event."""

import re
import sys

from django.db import transaction
from django.db.backends.utils import CursorWrapper

from shimwright.events.models import BOOKED
from tests.released.interface import PACKAGES

_WITHOUT_EVENTS = re.compile(
    r"""
    # The site's own housekeeping.
    (django_session | accounts_failedlogin | api_idempotentrequest | web_keptfile | jobs_\w+) \b
    | opening_row \b  # a temporary table
    # Results that jobs work out from the records, and clear away again.
    | planning_(unplannedevent | orderplan\w* | plan | planline | export) \b
    | chains_simulation \b | shop_shopschedule"\ SET\ "job_id
    | notices_\w+ | erp_webhookdelivery \b | erp_webhook"\ SET\ "(after | paused_until)
    # When a login or a token was last used.
    | accounts_user"\ SET\ "last_login
    | accounts_stationtoken"\ SET\ "used_at
    """,
    re.VERBOSE,
)
_WRITE = re.compile(r'\s*(?:INSERT (?:OR \w+ )?INTO|UPDATE|DELETE FROM) "?(\w+)', re.IGNORECASE)


class EventGuard:
    """A transaction that writes one of the plant's records must write an event too."""

    def __init__(self, monkeypatch):
        self.unrecorded = set()
        execute, leave = CursorWrapper._execute_with_wrappers, transaction.Atomic.__exit__

        def executing(cursor, sql, *arguments, **options):
            result = execute(cursor, sql, *arguments, **options)
            write = _WRITE.match(sql)
            # The ledger's own event does not stand in for that of the act.
            if write and write[1] == "events_event" and BOOKED in (arguments[0] or ()):
                return result
            if write and not _WITHOUT_EVENTS.match(sql, write.start(1)) and (writer := _writer()):
                self._pass_on(cursor.db, {write[1]: writer})
            return result

        def leaving(block, error, *details):
            connection = transaction.get_connection(block.using)
            is_kept = error is None and not connection.needs_rollback
            leave(block, error, *details)
            writes = vars(block).pop("writes", {})
            if is_kept:
                self._pass_on(connection, writes)

        monkeypatch.setattr(CursorWrapper, "_execute_with_wrappers", executing)
        monkeypatch.setattr(transaction.Atomic, "__exit__", leaving)

    def _pass_on(self, connection, writes):
        """To the block around them. With none left, they are committed."""
        blocks = [block for block in connection.atomic_blocks if not block._from_testcase]
        if blocks:
            vars(blocks[-1]).setdefault("writes", {}).update(writes)
        elif "events_event" not in writes:
            self.unrecorded |= {f"{writer} wrote {table}" for table, writer in writes.items()}


def _writer():
    """The product's function that is writing, unless a test sets up its own records."""
    frame = sys._getframe(2)
    while frame:
        module = frame.f_globals.get("__name__", "")
        if module.startswith("tests.") or ".migrations." in module:
            return None
        if module.partition(".")[0] in PACKAGES and not module.startswith("shimwright.db"):
            return f"{module}.{frame.f_code.co_name}"
        frame = frame.f_back
    return None
