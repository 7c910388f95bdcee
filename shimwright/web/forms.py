"""Shared form fields, and how a form shows a refusal or a question."""

from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any, Self

from django import forms
from django.forms.renderers import TemplatesSetting
from django.http import HttpRequest, QueryDict

from shimwright.api.fields import as_validation_error
from shimwright.core.faults import Conflict, Fault, Field, Refusal
from shimwright.core.messages import tr
from shimwright.core.parsing import parse_number
from shimwright.web.submissions import Stale, Unconfirmed


class Renderer(TemplatesSetting):
    form_template_name = "web/form.html"
    field_template_name = "web/field.html"


class QueryForm(forms.Form):
    """Options in a page's address. One that is not there has its initial value."""

    @classmethod
    def asked_in(cls, request: HttpRequest) -> Self:
        initial = {name: field.initial for name, field in cls.base_fields.items() if field.initial}
        return cls(initial | request.GET.dict())


class SizeFormField(forms.CharField):
    """An exact decimal, typed with a point or a comma."""

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return super().widget_attrs(widget) | {"autocomplete": "off", "class": "number"}

    def clean(self, value: Any) -> Decimal | None:
        text = super().clean(value)
        with as_validation_error():
            return parse_number(text) if text else None


class DateField(forms.DateField):
    widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")
    input_formats = ["%Y-%m-%d"]  # 01/02 is January to some and February to others


@contextmanager
def shown_on(form: forms.BaseForm) -> Iterator[None]:
    """A refusal or a question in the block appears on the form, which keeps what was typed."""
    try:
        yield
    except Stale as stale:
        _show_changes(form, stale)
    except Refusal as refusal:
        for fault in refusal.faults:
            if isinstance(fault.place, Field) and fault.place.name in form.fields:
                form.add_error(fault.place.name, fault.message)
            elif isinstance(refusal, Conflict):  # its message names the record
                form.add_error(None, without_field(fault))
            else:
                form.add_error(None, str(fault))
    except Unconfirmed as question:
        if form.files:  # a browser would drop the file, so a page of its own asks
            raise
        form.question = question  # type: ignore[attr-defined]


def without_field(fault: Fault) -> str:
    """An argument's name means nothing on a page that has no such field."""
    return fault.message if isinstance(fault.place, Field) else str(fault)


def _show_changes(form: forms.BaseForm, stale: Stale) -> None:
    """What was typed stays. The other fields take the record's new values."""
    differences = map(str, stale.described(form))
    advice = tr("What you typed is still here. Check it, and send the form again.")
    form.add_error(None, forms.ValidationError([stale.message, *differences, advice]))
    typed = form.changed_data
    data = QueryDict(mutable=True)
    data.update(form.data)
    for name, field in form.fields.items():
        if field.show_hidden_initial and name in stale.now:
            now = field.prepare_value(stale.now[name])
            values = list(now) if isinstance(now, list | tuple) else [now]
            data.setlist(form[name].html_initial_name, values)
            if name not in typed:
                data.setlist(form[name].html_name, values)
    form.data = data
