"""The writers' side of `shimwright.events.commit_order`."""

from typing import Any

from django.db import migrations

# A statement's trigger runs before its rows get their ids. The setting ends with the transaction,
# as the lock does, and keeps a long transaction to a single lock.
_ADD = """
    CREATE FUNCTION events_announce_writer() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN
        IF current_setting('shimwright.recording', TRUE) IS DISTINCT FROM 'on' THEN
            PERFORM pg_advisory_xact_lock_shared(
                (1::bigint << 62) + COALESCE((SELECT max(id) FROM events_event), 0)
            );
            PERFORM set_config('shimwright.recording', 'on', TRUE);
        END IF;
        RETURN NULL;
    END $$;
    CREATE TRIGGER announce_writer BEFORE INSERT ON events_event
    FOR EACH STATEMENT EXECUTE FUNCTION events_announce_writer();
"""


def on_postgresql(sql: str) -> Any:
    def run(apps: Any, schema_editor: Any) -> None:
        if schema_editor.connection.vendor == "postgresql":
            schema_editor.execute(sql, None)

    return run


class Migration(migrations.Migration):
    dependencies = [("events", "0002_kinds_in_order")]
    operations = [
        migrations.RunPython(
            on_postgresql(_ADD), on_postgresql("DROP FUNCTION events_announce_writer CASCADE")
        )
    ]
