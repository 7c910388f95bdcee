"""The pages of an import: choose a file, see and correct how it is read, and take it."""

import secrets
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import msgspec
from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE
from shimwright.core.faults import Refusal
from shimwright.core.json_form import Json
from shimwright.core.messages import tr
from shimwright.imports import corrections
from shimwright.imports.importer import IMPORTERS, Importer, ImportReview
from shimwright.imports.jobs import ImportRequest, run_import
from shimwright.imports.models import RememberedMapping
from shimwright.imports.remembering import forget
from shimwright.sheets.read.encodings import ENCODINGS
from shimwright.sheets.table.mapping import entries_of
from shimwright.sheets.table.report import sentences
from shimwright.web.interruptions import way_back
from shimwright.web.slots import Context
from shimwright.web.submissions import CONFIRMED, KEPT_FILE, saving
from shimwright.web.uploads import digest_of
from shimwright.web.views import workbook_response

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


class ImportForm(forms.Form):
    """An import's own form adds its options to this."""

    file = forms.FileField(
        help_text=gettext_lazy("A CSV file, or an .xlsx, .xls or .ods workbook."),
        widget=forms.FileInput({"accept": ".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.ods"}),
    )

    file_label: "StrOrPromise" = gettext_lazy("Table")

    def __init__(self, *arguments: Any, **named: Any) -> None:
        super().__init__(*arguments, **named)
        self.fields["file"].label = self.file_label

    def options(self) -> Json:
        return {name: value for name, value in self.cleaned_data.items() if name != "file"}

    def follow(self, review: ImportReview) -> Context:
        """Adapts its fields to the file, and returns what more the page shows of it."""
        return {}


def template_download(importer: Importer) -> Callable[[HttpRequest], HttpResponse]:
    @open_to(*importer.roles)
    def download(request: HttpRequest) -> HttpResponse:
        template = importer.template
        return workbook_response(template.workbook(), f"{template.title} template")

    return download


def import_page(
    request: HttpRequest,
    importer: Importer,
    form: ImportForm,
    template: str = "imports/import.html",
    **page: Any,
) -> HttpResponse:
    """`page` has its `title`, its `trail` as a label and an address, and the `address` of the
    table's template."""
    expected = importer.template
    context = page | {
        "form": form,
        "importer": importer,
        "expected": expected,
        "hints": [tr(hint) for hint in expected.hints],
        "meanings": [(blank, tr(blank.meaning)) for blank in expected.blanks],
    }
    is_valid, is_later = form.is_valid(), corrections.MAPPING in request.POST
    if not (is_valid or (is_later and "file" in form.cleaned_data)):
        known = RememberedMapping.objects.filter(kind=importer.kind).select_related("by")
        context["remembered"] = [(each, entries_of(each.mapping)) for each in known[:50]]
        return render(request, template, context, status=400 if form.is_bound else 200)

    upload, asked = form.cleaned_data["file"], _asked(request, importer, form)
    review = ImportReview(asked.mapping)
    try:
        if is_valid:
            result = run_import(request, importer, upload, asked)
            if (review := result.review).is_taken:
                with saving(request):
                    review = result.save()
                return _go_on(request, review)
    except Refusal as refusal:  # as it was saved
        review.stored_refusal = refusal.to_json()
    context |= form.follow(review) | _preview(request, asked, review)
    context |= {"name": upload.name, "kept": (KEPT_FILE + "file", digest_of(upload))}
    return render(request, template, context, status=400 if review.refusal or form.errors else 200)


def _asked(request: HttpRequest, importer: Importer, form: ImportForm) -> ImportRequest:
    posted = request.POST
    seen, is_later = posted.get("seen", ""), corrections.MAPPING in posted
    return ImportRequest(
        options=msgspec.to_builtins(form.options()) if form.is_valid() else {},
        mapping=corrections.mapping_posted(posted),
        is_mapping_whole=is_later,
        take="preview" not in posted and bool(seen or not (importer.needs_preview or is_later)),
        remember="remember" in posted,
        is_for_a_page=True,
        seen=seen[:64],
        takes_doubts=bool(seen) and posted.get(CONFIRMED) == seen,
        step=posted.get("step", "")[:32],
    )


def _preview(request: HttpRequest, asked: ImportRequest, review: ImportReview) -> Context:
    mapping, faults = review.mapping, refusal.faults if (refusal := review.refusal) else ()
    is_ambiguous = any(fault.code == "ambiguous_day_and_month" for fault in faults)
    return {
        "review": review,
        "refusal": refusal,
        "has_changed": asked.take
        and asked.seen != review.seen
        and "" not in (asked.seen, review.seen),
        "is_unconfirmed": bool(asked.take and asked.seen and review.doubts),
        "question": {"doubts": review.doubts, "answer": review.seen},
        "changes": [zip(review.headings, row, strict=True) for row in review.changes],
        "stored_mapping": msgspec.json.encode(mapping).decode(),
        "words": corrections.word_questions(review.view, mapping, faults) if review.view else [],
        "constants": [*mapping.constants.items(), ("", "")],
        "asks_dates": is_ambiguous or mapping.dates,
        "units": corrections.UNITS,
        "encodings": ENCODINGS,
        "remembers": "remember" in request.POST or not asked.is_mapping_whole,
        "step": secrets.token_hex(8),
    }


def _go_on(request: HttpRequest, review: ImportReview) -> HttpResponse:
    messages.success(request, review.done)
    if "seen" not in request.POST:  # or the preview has said it
        messages.info(request, "\n".join(sentences(review.columns)))
        messages.warning(request, "\n".join(dict.fromkeys(review.notes[:40])))
    return redirect(review.page)


@open_to(*OFFICE)
@require_POST
def forget_mapping(request: HttpRequest, pk: int) -> HttpResponse:
    remembered, user = get_object_or_404(RememberedMapping, pk=pk), user_of(request)
    if not user.acts_as(*IMPORTERS[remembered.kind].roles):
        raise PermissionDenied
    with saving(request):
        forget(remembered, by=user)
    messages.success(request, tr("The mapping of {file} is forgotten.", file=remembered.filename))
    return redirect(way_back(request))
