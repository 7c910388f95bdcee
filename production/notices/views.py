"""A user's notices, and their choice of them."""

from contextlib import suppress

from django import forms
from django.conf import settings
from django.contrib import messages
from django.db import DatabaseError, InterfaceError
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy

from production.notices import services
from production.notices.mail import DIGEST_AT
from production.notices.models import Mailing, Recipient, Topic
from shimwright.accounts.access import open_to, personal, user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.core.messages import tr, tr_plural
from shimwright.web.slots import Context
from shimwright.web.submissions import saving
from shimwright.web.views import form_page, page_of


class ChoicesForm(forms.Form):
    topics = forms.MultipleChoiceField(
        label=gettext_lazy("Tell me of"),
        choices=Topic,
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    mailing = forms.ChoiceField(
        label=gettext_lazy("By mail"),
        choices=Mailing,
        help_text=format_lazy(
            gettext_lazy("You get at most one mail every ten minutes. The digest comes at {time}."),
            time=f"{DIGEST_AT:%H:%M}",
        ),
    )
    email = forms.EmailField(label=gettext_lazy("Mail address"), max_length=254, required=False)


@open_to(*OFFICE)
def notice_list(request: HttpRequest) -> HttpResponse:
    recipient = Recipient.of(user_of(request))
    notices = recipient.notices().annotate(is_over=Q(ended_at__isnull=False))
    page = page_of(request, notices.order_by("is_over", "-pk"))
    newest = max((notice.pk for notice in page), default=0)
    if newest > recipient.read_up_to:
        with suppress(DatabaseError):  # they can be read while the disk is full
            services.mark_read(recipient.user, newest)
    context = {"page": page, "recipient": recipient, "shows_notices": True}
    return render(request, "notices/list.html", context)


@personal
@open_to(*OFFICE)
def choices(request: HttpRequest) -> HttpResponse:
    user = user_of(request)

    def act(form: ChoicesForm) -> HttpResponse:
        with saving(request):
            services.choose(user, **form.cleaned_data)
        messages.success(request, tr("Your choice is saved."))
        return redirect("notices:list")

    own = Recipient.of(user)
    initial = {"topics": own.topics, "mailing": own.mailing, "email": user.email}
    form = ChoicesForm(request.POST or None, initial=initial)
    hint = "" if settings.SMTP else tr("This site sends no mail until an admin sets that up.")
    return form_page(
        request, form, act, tr("Choose your notices"), tr("Save"), hint=hint, is_personal=True
    )


def unread(page: Context) -> Context | None:
    """The header stands on every page, and so on the one that says the database is away."""
    if page["user"].acts_as(*OFFICE, Role.AUDITOR) and not page.get("shows_notices"):
        with suppress(DatabaseError, InterfaceError):
            own = Recipient.of(page["user"])
            count = own.notices().filter(pk__gt=own.read_up_to, ended_at=None).count()
            text = tr_plural("{count:,} new notice", "{count:,} new notices", count)
            return {"text": text} if count else None
    return None
