"""From a typed or scanned text to the units, lots, orders, parts and products that it names."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from django.db.models import Q, QuerySet
from django.urls import reverse

from chains.models import Product
from compensators.models import Part
from production.assembly.models import Unit
from production.assembly.scans import LOT, bare, meanings
from production.assembly.search import Search
from production.assembly.serials import named
from production.orders.models import Order
from production.picking.models import PickList
from production.planning.models import Batch
from production.stock.models import Lot
from shimwright.accounts.access import link_for
from shimwright.accounts.models import User
from shimwright.core.messages import tr

MOST = 20  # of each kind

# The codes that we print, with the record's id. A queue's codes only lead to their batch.
_PART = re.compile(r"#([0-9]{1,18})")
_PICK_LIST = re.compile(r"PL-([0-9]{1,18})", re.IGNORECASE)
_BATCH = re.compile(r"[BRS]-([0-9]{1,18})(?:-[0-9]+)?", re.IGNORECASE)

_UNITS = Unit.objects.select_related("order", "revision__product").order_by("-pk")
_LOTS = Lot.objects.select_related("part").order_by("-pk")
_ORDERS = Order.objects.select_related("revision__product").order_by("-pk")


@dataclass(frozen=True)
class SearchResult:
    kind: str
    name: str
    detail: str
    address: str


def find(text: str, user: User) -> tuple[list[SearchResult], list[SearchResult]]:
    """What the text names exactly, and else what has it in its name. The user may open each."""
    if not text:
        return [], []
    exact = list(_results(_named(text), user))
    return exact, [] if exact else list(_results(_containing(bare(text)), user))


def _named(scan: str) -> Iterator[QuerySet]:
    text = bare(scan)
    yield _UNITS.filter(named(scan))
    yield _LOTS.numbered(scan, *meanings(scan, LOT))
    yield _ORDERS.filter(number__iexact=text)
    yield Part.objects.filter(Q(number__iexact=text) | Q(bin__iexact=text) | _id_in(_PART, text))
    yield Product.objects.filter(code__iexact=text)
    yield Batch.objects.select_related("part").filter(_id_in(_BATCH, text))
    yield PickList.objects.filter(_id_in(_PICK_LIST, text))


def _containing(text: str) -> Iterator[QuerySet]:
    yield Product.objects.filter(Q(code__icontains=text) | Q(name__icontains=text))
    yield _ORDERS.filter(number__icontains=text)
    yield Part.objects.filter(number__icontains=text)
    yield _LOTS.filter(folded_number__contains=text.casefold())
    yield Search(serial=text).units()


def _id_in(code: re.Pattern[str], text: str) -> Q:
    return Q(pk__in=[int(match[1])] if (match := code.fullmatch(text)) else [])


def _results(found: Iterable[QuerySet], user: User) -> Iterator[SearchResult]:
    for records in found:
        route = _ROUTES[records.model]
        if link_for(user, route, 0):
            for record in records[:MOST]:
                yield SearchResult(*_described(record), reverse(route, args=[record.pk]))


_ROUTES = {
    Unit: "assembly:unit",
    Lot: "stock:lot",
    Order: "orders:order",
    Part: "stock:part",
    Product: "chains:product",
    Batch: "planning:batch",
    PickList: "picking:pick-list",
}


def _described(record: Any) -> tuple[str, str, str]:
    """Its kind, its name, and what tells it from others of that name."""
    match record:
        case Unit():
            return tr("Unit"), record.serial, f"{record.revision.product.code} · {record.order}"
        case Lot():
            return tr("Lot"), record.number, record.part.number
        case Order():
            return tr("Order"), record.number, record.revision.product.code
        case Part():
            return tr("Part"), record.number, tr("Bin {bin}", bin=record.bin) if record.bin else ""
        case Product():
            return tr("Product"), record.code, record.name
        case Batch():
            return tr("Batch"), str(record), record.part.number
    return tr("Pick list"), str(record), ""
