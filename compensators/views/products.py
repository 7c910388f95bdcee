from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from chains.calc import parse_chains
from chains.models import Revision
from chains.report.template import CHAIN_TEMPLATE
from compensators.forms import UploadForm
from compensators.services import imports
from compensators.services.groups import release_revision
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.errors import Refusal
from shimwright.sheets.reader import read_upload
from shimwright.ui.imports import say_how_read, template_download
from shimwright.ui.views import refusals_shown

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
    fields = dict(form.cleaned_data)
    table = parse_chains(read_upload(fields.pop("file")))
    prepared = imports.prepare_import(chains=table.chains, **fields)
    revision = imports.import_product(prepared, by=user_of(request))
    messages.success(request, f"The table is on record as {revision}.")
    say_how_read(request, table.notes, table.columns)
    messages.warning(request, str(prepared.problem or ""))
    return revision


@open_to(Role.ENGINEER)
@require_POST
def release(request: HttpRequest, pk: int) -> HttpResponse:
    revision = get_object_or_404(Revision, pk=pk)
    with refusals_shown(request, "Nothing was released."):
        release_revision(revision, by=user_of(request))
        messages.success(request, f"{revision} is released.")
    return redirect(revision)
