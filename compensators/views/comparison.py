"""Two revisions of a product, side by side."""

from collections.abc import Iterator

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from chains.models import ChainVersion, Product, Revision
from chains.report.differences import by_label, compared_results
from chains.table.columns import COLUMNS
from chains.table.writing import Cells
from compensators.models import GroupSet
from shimwright.accounts.access import open_to
from shimwright.accounts.roles import OFFICE
from shimwright.core.language import localized
from shimwright.core.messages import tr
from shimwright.web.views import ids_in, page_of

_CHAINS_TO_A_PAGE = 10  # each is analysed twice
# What is compared, and its parts on the left and on the right, each with whether it differs.
Line = tuple[str, list[tuple[str, bool]], list[tuple[str, bool]]]


@open_to(*OFFICE)
def compare(request: HttpRequest, pk: int) -> HttpResponse:
    product = get_object_or_404(Product, pk=pk)
    newest = list(product.revisions.all()[:2])
    old = _asked(request, product, "from") or (newest[-1] if newest else None)
    new = _asked(request, product, "to") or get_object_or_404(product.revisions.all()[:1])
    left, right = _Side(old or new), _Side(new)
    chains = (right.versions | left.versions).keys()
    changed = [chain for chain in chains if left.state(chain) != right.state(chain)]
    page = page_of(request, changed, _CHAINS_TO_A_PAGE)
    names = left.versions | right.versions
    context = {
        "product": product,
        "sides": [("from", tr("From revision"), old), ("to", tr("To revision"), new)],
        "page": page,
        "changed": [(names[chain], list(_lines(chain, left, right))) for chain in page],
        "same": [names[chain] for chain in chains if chain not in changed],
    }
    return render(request, "compensators/comparison.html", context)


def _asked(request: HttpRequest, product: Product, name: str) -> Revision | None:
    numbers = ids_in(request.GET.getlist(name))
    return get_object_or_404(product.revisions, number=numbers[0]) if numbers else None


class _Side:
    """A revision's chains and their newest groups, by the chain's id."""

    def __init__(self, revision: Revision) -> None:
        self.versions: dict[int, ChainVersion] = {v.chain_id: v for v in revision.versions.all()}
        sets = GroupSet.objects.filter(chain_version__revision=revision).order_by("version")
        if revision.is_released:
            sets = sets.exclude(released_at=None)
        sets = sets.select_related("chain_version").prefetch_related("sizes")
        self.sizes = {each.chain_version.chain_id: each.sizes_text for each in sets}

    def state(self, chain: int) -> tuple[str, str] | None:
        version = self.versions.get(chain)
        return (version.fingerprint, self.sizes.get(chain, "")) if version else None

    def rows(self, chain: int) -> dict[str, Cells]:
        version = self.versions.get(chain)
        return by_label([link.cells for link in version.links.all()] if version else [])


def _lines(chain: int, left: _Side, right: _Side) -> Iterator[Line]:
    before, after = left.rows(chain), right.rows(chain)
    for label in before | after:
        was, now = before.get(label, {}), after.get(label, {})
        yield label, _cells(was, now), _cells(now, was)
    figures = [[tr("Sizes"), *(localized(side.sizes.get(chain, "—")) for side in (left, right))]]
    if before and after:
        figures += compared_results(left.versions[chain].drawn, right.versions[chain].drawn)
    for name, old, new in figures:
        yield name, [(old, old != new)], [(new, old != new)]


def _cells(own: Cells, other: Cells) -> list[tuple[str, bool]]:
    names = [name for name in own if name != "name"]
    return [
        (f"{name} {own[name]}", own[name] != other.get(name)) for name in sorted(names, key=_place)
    ]


def _place(column: str) -> int:
    """PostgreSQL keeps a row's cells in an order of its own."""
    return next((n for n, each in enumerate(COLUMNS) if each.name == column), len(COLUMNS))
