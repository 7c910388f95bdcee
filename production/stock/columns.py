"""The columns of a table of stock: our template's, and what an ERP calls them and its holds."""

import re
from contextlib import suppress
from itertools import product

from django.utils import timezone

from production.stock.models import LotStatus
from shimwright.core.faults import Refusal
from shimwright.core.messages import Message, tr_noop
from shimwright.sheets.table.columns import key_of, with_headings
from shimwright.sheets.table.dates import DateOrder, parse_date
from shimwright.sheets.table.layout import Layout
from shimwright.sheets.table.quantities import UNIT_OF_COUNT
from shimwright.sheets.table.rows import Column, Table
from shimwright.sheets.table.statuses import SWITCHED_OFF, Statuses
from shimwright.sheets.table.unknown_columns import ColumnRule, UnknownColumn
from shimwright.sheets.write.template import Template, TemplateColumn

STOCK_TEMPLATE = Template(
    "Opening stock",  # English
    [
        TemplateColumn(
            "part", tr_noop("A part's number."), ["SH-80-1.730", "SH-80-1.830"], is_needed=True
        ),
        TemplateColumn(
            "quantity", tr_noop("In pieces."), [120, 340], is_needed=True, is_number=True
        ),
        TemplateColumn("lot", tr_noop("Blank: a lot named “opening”."), ["L-2291", "L-2304"]),
        TemplateColumn(
            "location",
            tr_noop("A store or a line on record. Blank: the default store."),
            ["Store"] * 2,  # English
        ),
        TemplateColumn("status", tr_noop("The lot's. Blank: usable."), choices=LotStatus.values),
    ],
    hints=[
        tr_noop("One row for each part, lot and location. The part and its quantity are needed."),
        tr_noop("The same file twice adds nothing. To change a quantity on record, count it."),
        tr_noop("An ERP's holds, blocked quantities and unit of measure are used."),
    ],
)

FREE = "usable quantity"
HELD = {  # English
    LotStatus.INSPECTION: "quantity in inspection",
    LotStatus.QUARANTINE: "blocked quantity",
}

_UNRESTRICTED = (  # English
    "unrestricted",
    "unrestricted use",
    "unrestricted stock",
    "unrestricted use stock",
    "unrestricted qty",
    "frei verwendbar",
    "libre utilización",
    "labst",
    "clabs",
)
_COLUMNS = (  # English
    Column(
        "part",
        (
            "part number",
            "part no",
            "item",
            "article",
            "material",
            "p/n",
            "item no",
            "item code",
            "material number",
            "article no",
        ),
    ),
    Column(
        "quantity",
        ("qty", "on hand", "pieces", "stock", "qty on hand", "count"),
        True,
        vague=_UNRESTRICTED,
    ),
    Column("lot", ("lot number", "batch", "lot no", "batch no", "batch number")),
    Column("location", ("store", "warehouse", "storage location")),
)
COLUMNS = with_headings(_COLUMNS, "production.stock", "headings.toml")

_BLOCKED = (
    "quarantined?|blocked|(?:on |qa |qc |quality )?hold|restricted(?: use)?|rejected|damaged"
    "|defective|non ?conforming|expired|gesperrt|sperrbestand|карантина?|блокиран[ао]?"
    "|заблокирован[ао]?|блокирани|bloquead[ao]s?|(?:en )?cuarentena|rechazad[ao]s?"
)
_AWAITING = (
    "awaiting inspection|(?:in|under|pending) (?:quality )?(?:inspection|qc|qa)|quality inspection"
    "|(?:in )?qualitätsprüfung|en (?:inspección|control de calidad)|за (?:проверка|контрол)"
)
STATUSES = Statuses(
    {
        LotStatus.USABLE: "usable|ok|good|available|unrestricted(?: use| stock)?|released|free"
        "|approved|accepted|pass|passed|active|in stock|on hand|new|reserved|allocated|normal"
        "|frei(?: verwendbar)?|freigegeben|i o|годен|наличен|свободен|disponible|libre|liberad[ao]",
        LotStatus.INSPECTION: f"{_AWAITING}|inspection|(?:needs|requires|to) inspect(?:ion)?|qi|q"
        "|qc|qa|pending|uninspected|attention needed|returned|not (?:released|approved|inspected)"
        "|(?:in )?prüfung",
        LotStatus.QUARANTINE: f"quarantined|{_BLOCKED}|block|held|locked|frozen|reject|scrap|fail"
        "|scrapped"
        "|failed|nok|n i o|mrb|destroyed|lost|unusable|do not use|unavailable|sperre|s"
        f"|not (?:usable|ok|available|accepted|passed)|{SWITCHED_OFF}",
    },
    telling=f"{_BLOCKED}|{_AWAITING}|mrb|scrapped",
    advice=Message(
        "Name it “status” and write usable, awaiting inspection or quarantined in it, or delete "
        "the column.",
        code="name_it_lot_status",
    ),
    headings="(?:stock|inventory) (?:type|category)|bestandsart|disposition|condition"
    "|usage decision|(?:quality|qc|qa|inspection)(?: result| check)?|inspected",
    others=r"count\w*|invoic\w+|payment|sync\w*|activity|print\w*|label|reorder|replenish\w*"
    r"|description|name|value|cost|price|supplier|vendor",
    entries={
        LotStatus.QUARANTINE: "(?:(?:on |qa |qc |quality )?hold|block(?:ed|ing)?|quarantined?)"
        " (?:reason|code|type|by)|sperrgrund|sperrkennzeichen"
    },
    in_inventree={
        "10": LotStatus.USABLE,
        **dict.fromkeys(("50", "85"), LotStatus.INSPECTION),
        **dict.fromkeys(("55", "60", "65", "70", "75"), LotStatus.QUARANTINE),
    },
)

_SAP_HELD = "speme|cspem|einme|ceinm"  # blocked and restricted, of a location and of a batch
_EXPIRY = (
    r"exp|expiry|expiration|expires|sled|bbd|best before|use by|vfdat|verfall\w*|ablauf\w*|mhd"
    r"|(?:mindest)?haltbar\w*|verwendbar bis|caducidad|caduca|vencimiento|vence|годност|годен до"
)
_QUANTITY = "qty|quantity|pcs|pieces|stock|menge"
_NO_COUNT = r"value|val|wert|cost|price|amount|days?|date|until|no|number|id|lot|plan|interval|%"


def is_by_kind(table: Table) -> bool:
    """Whether its quantity leaves out the pieces on hold. A plain quantity includes them."""
    heading = table.headings.get("quantity")
    return heading is not None and heading.key in map(key_of, _UNRESTRICTED)


def _counts(unknown: UnknownColumn, pattern: str) -> bool:
    """Ones and zeros under “Blocked” are marks, unless the table has its stock by kind."""
    if not (unknown.is_titled(pattern) and unknown.holds_figures) or unknown.is_titled(_NO_COUNT):
        return False
    return (
        is_by_kind(unknown.table) or unknown.is_titled(_QUANTITY) or not unknown.words <= {"0", "1"}
    )


def _counts_inspected(unknown: UnknownColumn) -> bool:
    """A figure under a bare “QC” may be an inspector's number."""
    if unknown.is_titled(f"in|{_QUANTITY}") or is_by_kind(unknown.table):
        return _counts(unknown, r"insp|inspection|qi|qc|qa|qual\w*|insme|cinsm")
    return _counts(unknown, "insp|inspection|qualitätsprüfung|insme|cinsm")


def _counts_usable(unknown: UnknownColumn) -> bool:
    """Pieces that are not available may be on hold, unless another column has them reserved."""
    headings = " ".join(heading.text for heading in unknown.table.ignored)
    is_explained = re.search("reserv|alloc|commit|outgoing|demand", headings, re.IGNORECASE)
    available = "" if is_explained else "|available"
    return _counts(unknown, f"unrestricted|usable|verwendbar|labst|clabs{available}")


def _has_expired(unknown: UnknownColumn) -> bool:
    if not unknown.is_titled(_EXPIRY):
        return False
    # 01/02/2020 has passed, whichever of its figures is the day.
    for value, order in product(unknown.values, DateOrder):
        with suppress(Refusal):
            if parse_date(str(value), order) < timezone.localdate():
                return True
    return False


LAYOUT = Layout(
    COLUMNS,
    {"part", "quantity"}.issubset,
    (
        ColumnRule(
            HELD[LotStatus.QUARANTINE],
            lambda unknown: _counts(unknown, f"{_BLOCKED}|held|mrb|unusable|{_SAP_HELD}"),
        ),
        ColumnRule(HELD[LotStatus.INSPECTION], _counts_inspected),
        ColumnRule(FREE, _counts_usable),
        *STATUSES.in_words,
        STATUSES.in_marks,
        *UNIT_OF_COUNT,
        STATUSES.refused,
        ColumnRule(
            tr_noop("lots that have expired"),
            _has_expired,
            Message("Put them on hold in a “status” column, and delete this one.", code="expired"),
        ),
    ),
    essential=("part", "quantity", "lot"),
    variants=("unrestricted",),
)
