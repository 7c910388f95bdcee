"""Django's admin, as a window on every app's records. Only services write, so it is read-only."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from django.apps import apps
from django.contrib import admin
from django.db import models
from django.http import HttpRequest
from django.urls import URLPattern, URLResolver

from shimwright.accounts.access import open_to
from shimwright.accounts.models import User
from shimwright.accounts.roles import Role
from shimwright.db import SizeField

_NOT_OURS = ("django.", "rest_framework")  # these hold sessions and API tokens
_SECRETS = {"password", "digest", "secret", "answer"}  # an answer may be a new webhook's
_BULKY = (models.BinaryField, models.JSONField, models.TextField)
_MOST_COLUMNS = 9


class RecordAdmin(admin.ModelAdmin):
    show_full_result_count = False

    def get_queryset(self, request: HttpRequest) -> models.QuerySet:
        files = [f.name for f in self.opts.fields if isinstance(f, models.BinaryField)]
        return super().get_queryset(request).defer(*files)

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest | None = None) -> bool:
        """A filter in the address must not spell out what the page hides."""
        is_secret = bool(_SECRETS & set(lookup.split("__")))
        return not is_secret and super().lookup_allowed(lookup, value, request)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return self.admin_site.has_permission(request)

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    has_module_permission = has_view_permission
    has_change_permission = has_delete_permission = has_add_permission


class RecordSite(admin.AdminSite):
    site_header = site_title = "Shimwright records"
    index_title = "Records, read-only"
    site_url = "/system/"
    final_catch_all_view = enable_nav_sidebar = False

    def has_permission(self, request: HttpRequest) -> bool:
        return isinstance(request.user, User) and request.user.acts_as(Role.ADMIN)

    def get_urls(self) -> list[Any]:
        patterns = super().get_urls()
        _open_to_admins(patterns)
        return patterns


def _open_to_admins(patterns: Iterable[URLPattern | URLResolver]) -> None:
    for pattern in patterns:
        if isinstance(pattern, URLResolver):
            _open_to_admins(pattern.url_patterns)
        else:
            # Some are bound methods, which take no mark of their own.
            pattern.callback = open_to(Role.ADMIN)(partial(pattern.callback))


def _layout_of(model: type[models.Model]) -> dict[str, Any]:
    fields = [
        field
        for field in (*model._meta.fields, *model._meta.many_to_many)
        if field.name not in _SECRETS and not isinstance(field, models.BinaryField)
    ]
    columns = [f for f in fields if not (f.many_to_many or isinstance(f, _BULKY))][:_MOST_COLUMNS]
    return {
        "fields": [field.name for field in fields],
        "list_display": ["__str__", *(field.name for field in columns)],
        "list_select_related": [field.name for field in columns if field.is_relation],
        # Sizes are kept as text, which would put 10 before 9.
        "sortable_by": [field.name for field in columns if not isinstance(field, SizeField)],
        "list_filter": [f.name for f in fields if f.choices or isinstance(f, models.BooleanField)],
        "search_fields": [field.name for field in fields if isinstance(field, models.CharField)],
    }


records = RecordSite()
for _model in apps.get_models():
    if not _model._meta.app_config.name.startswith(_NOT_OURS):
        records.register(_model, RecordAdmin, **_layout_of(_model))
