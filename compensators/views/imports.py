"""Uploading a chain table or a parts table."""

from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from compensators.forms import CatalogueForm, UploadForm
from compensators.jobs.imports import CHAINS, PARTS
from shimwright.accounts.access import open_to
from shimwright.core.messages import tr
from shimwright.imports.views import import_page, template_download

chain_template, parts_template = template_download(CHAINS), template_download(PARTS)


@open_to(*CHAINS.roles)
def upload_chains(request: HttpRequest) -> HttpResponse:
    return import_page(
        request,
        CHAINS,
        UploadForm(request.POST or None, request.FILES or None, initial=request.GET.dict()),
        title=tr("Upload a chain table"),
        verb=tr("Upload at once"),
        trail=(tr("Products"), reverse("chains:products")),
        address=reverse("compensators:chain-template"),
    )


@open_to(*PARTS.roles)
def upload_parts(request: HttpRequest) -> HttpResponse:
    return import_page(
        request,
        PARTS,
        CatalogueForm(request.POST or None, request.FILES or None),
        title=tr("Import parts"),
        trail=(tr("Shim families"), reverse("compensators:families")),
        address=reverse("compensators:parts-template"),
    )
