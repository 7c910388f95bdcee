"""Products, their revisions, and a new chain."""

from django.contrib import messages
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from chains import services
from chains.forms import NewChainForm, draft_record
from chains.models import Product
from chains.selectors import outlines_of, revision_asked
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.core.messages import tr
from shimwright.web.forms import shown_on
from shimwright.web.submissions import saving
from shimwright.web.views import page_of, refusals_shown, search_text

_CHAINS_SHOWN = 20


@open_to(*OFFICE)
def product_list(request: HttpRequest) -> HttpResponse:
    search = search_text(request)
    products = Product.objects.filter(Q(code__icontains=search) | Q(name__icontains=search))
    page = page_of(request, products.prefetch_related("revisions__versions"))
    return render(request, "chains/products.html", {"page": page, "search": search})


@open_to(*OFFICE)
def product_detail(request: HttpRequest, pk: int) -> HttpResponse:
    product = get_object_or_404(Product.objects.prefetch_related("revisions"), pk=pk)
    revision = product.released or product.draft
    if (number := revision_asked(request)) is not None:
        revision = product.revisions.filter(number=number).first()
    if revision is None:
        raise Http404
    released = None if revision.is_released else product.released
    dropped = released and released.versions.exclude(chain__versions__revision=revision)
    context = {
        "product": product,
        "revision": revision,
        "page": page_of(request, outlines_of(revision), _CHAINS_SHOWN),
        "dropped": dropped,
        "draft_record": draft_record(product),
    }
    return render(request, "chains/product.html", context)


@open_to(Role.ENGINEER)
@require_POST
def discard_draft(request: HttpRequest, pk: int) -> HttpResponse:
    product = get_object_or_404(Product, pk=pk)
    with refusals_shown(request), saving(request, draft_record(product)):
        services.discard_draft(product, by=user_of(request))
        messages.success(request, tr("The draft is discarded."))
    return redirect(product.draft or product)


@open_to(Role.ENGINEER)
def new_chain(request: HttpRequest) -> HttpResponse:
    form = NewChainForm(request.POST or None, initial=request.GET.dict())
    if form.is_valid():
        with shown_on(form), saving(request):
            version = services.add_chain(**form.cleaned_data, by=user_of(request))
            return redirect("chains:edit", version.chain_id)
    return render(request, "chains/new_chain.html", {"form": form})
