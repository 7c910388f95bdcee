"""Uploading a chain table or a parts table."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from chains.table.template import CHAIN_TEMPLATE
from compensators.forms import CatalogueForm, UploadForm
from compensators.jobs.catalogues import run_import
from compensators.jobs.reviews import review_upload
from compensators.models import Family
from compensators.report.doubts import first_of
from compensators.services import imports
from compensators.table.template import PARTS_TEMPLATE
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE
from shimwright.core.faults import Conflict, Refusal
from shimwright.core.text import counted
from shimwright.web.imports import say_how_read, template_download
from shimwright.web.slots import Context
from shimwright.web.submissions import ask, saving

chain_template = template_download(CHAIN_TEMPLATE, *OFFICE)
parts_template = template_download(PARTS_TEMPLATE, *OFFICE)


@open_to(*OFFICE)
def upload_chains(request: HttpRequest) -> HttpResponse:
    form = UploadForm(request.POST or None, request.FILES or None, initial=request.GET.dict())
    page = {"expected": CHAIN_TEMPLATE, "address": reverse("compensators:chain-template")}
    return _page(request, form, _import_chains, "compensators/upload.html", page)


@open_to(*OFFICE)
def upload_parts(request: HttpRequest) -> HttpResponse:
    form = CatalogueForm(request.POST or None, request.FILES or None)
    page = {"expected": PARTS_TEMPLATE, "address": reverse("compensators:parts-template")}
    return _page(request, form, _import_parts, "compensators/catalogue.html", page)


def _page(
    request: HttpRequest,
    form: forms.Form,
    act: Callable[..., HttpResponse],
    name: str,
    page: Context,
) -> HttpResponse:
    if form.is_valid():
        try:
            return act(request, **form.cleaned_data)
        except Refusal as refusal:
            page["refusal"] = refusal
    return render(request, name, page | {"form": form}, status=400 if form.is_bound else 200)


def _import_chains(request: HttpRequest, **fields: Any) -> HttpResponse:
    table = review_upload(request, **fields)
    imports.check_allowed(table.prepared, user_of(request))
    ask(request, first_of(table.prepared.doubts))
    with saving(request):
        if imports.is_overtaken(table.prepared):
            raise Conflict(
                "A colleague changed {product} in the same moment. Upload again.",
                code="uploaded_in_same_moment",
                product=table.prepared.code,
            )
        revision = imports.import_product(table.prepared, by=user_of(request))
    messages.success(request, f"The table is on record as {revision}.")
    say_how_read(request, table.how_read, first_of([*table.read["notes"], *table.prepared.notes]))
    return redirect(revision)


def _import_parts(request: HttpRequest, file: UploadedFile, family: str) -> HttpResponse:
    doubts = run_import(request, file, family, save=False).result["doubts"]
    ask(request, doubts)
    outcome = run_import(request, file, family, confirmed=doubts)
    with saving(request):
        outcome.save()
    done = outcome.result
    messages.success(request, f"{counted(done['added'], 'part')} added, {done['updated']} changed.")
    say_how_read(request, done["how_read"], done["notes"])
    return redirect(get_object_or_404(Family, number=done["families"][0]))
