"""Finds every app's job types, and registers the base's own recurring work."""

import datetime as dt

from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules

from shimwright.core.messages import tr_noop


class JobsConfig(AppConfig):
    name = "shimwright.jobs"

    def ready(self) -> None:
        from shimwright.accounts.logins import forget_old_logins
        from shimwright.api.idempotency import forget_old_keys
        from shimwright.jobs.registry import Recurring, register_recurring
        from shimwright.jobs.sweeper import clean_up
        from shimwright.web.uploads import forget_old_uploads

        autodiscover_modules("jobs")
        hour = dt.timedelta(hours=1)
        register_recurring(Recurring(tr_noop("Clean up old jobs"), hour / 12, clean_up))
        register_recurring(Recurring(tr_noop("Forget old logins"), hour, forget_old_logins))
        register_recurring(
            Recurring(tr_noop("Forget old idempotency keys"), hour / 12, forget_old_keys)
        )
        register_recurring(Recurring(tr_noop("Forget old uploads"), hour, forget_old_uploads))
