from collections.abc import Sequence

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from chains.models import Revision
from chains.table.template import CHAIN_TEMPLATE
from compensators.drafts import release_record
from compensators.forms import UploadForm
from compensators.previews import preview_release, preview_upload
from compensators.services import imports
from compensators.services.groups import release_revision
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.core.faults import Conflict, Refusal
from shimwright.web.imports import template_download
from shimwright.web.submissions import ask, refuse_if_stale, saving
from shimwright.web.views import refusals_shown

template = template_download(CHAIN_TEMPLATE, *OFFICE)


@open_to(*OFFICE)
def upload(request: HttpRequest) -> HttpResponse:
    form = UploadForm(request.POST or None, request.FILES or None, initial=request.GET.dict())
    context: dict[str, object] = {"form": form, "expected": CHAIN_TEMPLATE}
    if form.is_valid():
        try:
            return redirect(_import(request, form))
        except Refusal as refusal:
            context["refusal"] = refusal
    return render(
        request, "compensators/upload.html", context, status=400 if form.is_bound else 200
    )


def _import(request: HttpRequest, form: UploadForm) -> Revision:
    upload = preview_upload(request, **form.cleaned_data)
    prepared, user = upload.prepared, user_of(request)
    imports.check_allowed(prepared, user)
    ask(request, _first_of(prepared.doubts))
    with saving(request):
        if imports.is_overtaken(prepared):
            raise Conflict(
                "A colleague changed {typed} in the same moment. Upload again.",
                code="uploaded_in_same_moment",
                typed=prepared.code,
            )
        revision = imports.import_product(prepared, by=user)
    messages.success(request, f"The table is on record as {revision}.")
    messages.info(request, "\n".join(upload.columns))
    notes = dict.fromkeys([*upload.read["notes"], *prepared.notes])
    messages.warning(request, "\n".join(_first_of(list(notes))))
    return revision


@open_to(Role.ENGINEER)
@require_POST
def release(request: HttpRequest, pk: int) -> HttpResponse:
    revision = Revision.objects.filter(pk=pk).select_related("product").first()
    if revision is None:
        raise Conflict(
            "This draft has been discarded, so nothing was released.", code="nothing_released"
        )
    with refusals_shown(request, "Nothing was released."):
        record = release_record(revision.product)
        if not revision.is_released:
            refuse_if_stale(request, record)
        review = preview_release(request, revision)
        ask(request, _first_of(review.doubts))
        with saving(request, record):
            release_revision(revision, by=user_of(request), sizings=review.sizings)
        messages.success(request, f"{revision} is released.")
        messages.info(request, "\n".join(_first_of(review.notes)))
    return redirect(revision)


def _first_of(sentences: Sequence[str], most: int = 40) -> list[str]:
    more = [f"And {len(sentences) - most:,} more."] if len(sentences) > most else []
    return [*sentences[:most], *more]
