"""Tags and filters that every template has."""

import datetime as dt
from typing import Any

from django.conf import settings
from django.template import Context, Library
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString

from shimwright.accounts.access import link_for
from shimwright.accounts.models import User
from shimwright.core import text
from shimwright.core.grid import Facts, Grid, Section
from shimwright.core.language import date_text, localized
from shimwright.core.messages import tr
from shimwright.core.sizes import approx
from shimwright.web import history, navigation, slots
from shimwright.web.submissions import Record, hidden_fields

register = Library()
register.filter("percent", text.percent)
register.filter("figure", approx)
register.filter("localized", lambda value: localized(str(value)))
register.filter(history.history_address)
register.filter(history.kind_in_words)
register.filter(history.changes_in_short)


@register.filter(expects_localtime=True)
def moment(value: dt.datetime | None, time: str = "%H:%M") -> str:
    return date_text(timezone.localtime(value), f"%Y-%m-%d {time}") if value else "—"


@register.filter
def day(value: dt.date | None) -> str:
    return date_text(value) if value else "—"


@register.filter
def duration(value: dt.timedelta | None) -> str:
    return "—" if value is None else text.duration(value.total_seconds())


@register.filter
def role_names(user: User) -> str:
    return ", ".join(role.label for role in user.roles)


@register.filter
def language_of(user: User) -> str:
    return str(dict(settings.LANGUAGES).get(user.language) or tr("As the browser asks"))


@register.simple_tag(takes_context=True)
def menu(context: Context) -> navigation.Menu:
    return navigation.menu(context["request"])


@register.simple_block_tag
def capture(content: str) -> str:
    """With `as`, lets a page use one block twice."""
    return SafeString(content.strip())


@register.simple_tag(takes_context=True)
def link(context: Context, route: str, *arguments: object) -> str:
    """Like `url`, but empty if the user may not open it."""
    return link_for(context["request"].user, route, *arguments)


@register.simple_tag(takes_context=True)
def button(
    context: Context, label: str, route: str, *arguments: object, primary: bool = False
) -> str:
    """A link that looks like a button, if the user may open it."""
    address = link(context, route, *arguments)
    style = "button primary" if primary else "button"
    return format_html('<a class="{}" href="{}">{}</a>', style, address, label) if address else ""


@register.inclusion_tag("web/fields.html", takes_context=True)
def form_token(context: Context, record: Record | None = None) -> dict[str, object]:
    """In every form that is posted. See `submissions`."""
    return {"fields": hidden_fields(context["request"], record or None).items()}


@register.inclusion_tag("web/post_button.html", takes_context=True)
def post_button(
    context: Context, label: str, route: str, *arguments: object, **options: object
) -> dict[str, object]:
    """A form of one button, if the user may send it. Options: `record`, `confirm`, `style`."""
    address = link(context, route, *arguments)
    return {"request": context["request"], "label": label, "address": address, **options}


@register.simple_tag(takes_context=True)
def slot(context: Context, name: str) -> str:
    page: dict[str, Any] = {str(key): value for key, value in context.flatten().items()}
    return SafeString(
        "".join(
            render_to_string(template, page | added, page.get("request"))
            for template, filler in sorted(slots.FILLERS[name].items())
            if (added := filler(page)) is not None
        )
    )


@register.inclusion_tag("web/history.html", takes_context=True, name="history")
def history_card(
    context: Context, record: Any, title: str = "", without: str = ""
) -> dict[str, Any]:
    """For those who may read the log."""
    return history.history(record, title, without) if link(context, "log") else {}


@register.inclusion_tag("web/grid.html")
def grid(grid: Grid) -> dict[str, Grid]:
    return {"grid": grid}


@register.inclusion_tag("web/section.html")
def section(section: Section | None, chart: object = None) -> dict[str, object]:
    return {"section": section, "chart": chart, "notes": section and section.notes}


@register.inclusion_tag("web/facts.html")
def facts(facts: Facts, style: str = "facts") -> dict[str, object]:
    return {"facts": facts, "style": style}
