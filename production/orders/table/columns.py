"""What an ERP calls the columns of its orders, and their statuses."""

import re
from enum import StrEnum

from shimwright.core.messages import Message, tr_noop
from shimwright.sheets.table.columns import with_headings
from shimwright.sheets.table.layout import Layout
from shimwright.sheets.table.quantities import UNIT_OF_COUNT
from shimwright.sheets.table.rows import Column
from shimwright.sheets.table.statuses import IN_USE, STATUS, Statuses
from shimwright.sheets.table.unknown_columns import ColumnRule, UnknownColumn

DONE, REMAINING = "units done", "units remaining"

_NUMBER = (  # English
    "order", "order number", "order no", "order id", "work order", "production order",
    "work order no", "work order number", "wo", "job", "job no",
)  # fmt: skip
_PRODUCT = (
    "product code", "item", "material", "article", "code", "product no", "item no", "item code",
    "material number", "part number", "part no",
)  # fmt: skip
_START = (  # English
    "start date", "planned start", "planned start date", "basic start date", "basic start",
    "scheduled start", "scheduled start date",
)  # fmt: skip
_DUE = (  # English
    "due date", "finish", "finish date", "planned finish", "end date", "delivery date",
    "planned finish date", "planned end date", "basic finish date", "basic finish",
    "scheduled finish", "scheduled finish date",
)  # fmt: skip
_COLUMNS = (
    Column("number", _NUMBER, vague=("id",)),
    Column("product", _PRODUCT),
    Column("revision", ("rev",)),
    Column("units", ("quantity", "qty", "order quantity", "order qty"), True),
    Column("line", ("work centre", "work center", "assembly line")),
    Column("start", _START),
    Column("due", _DUE),
    Column("service level"),
    Column("drift"),
)
COLUMNS = with_headings(_COLUMNS, "production.orders.table", "headings.toml")


class ErpStatus(StrEnum):
    OPEN = "open"
    DRAFT = "draft"
    ON_HOLD = "on hold"
    CLOSED = "closed"
    CANCELLED = "cancelled"


_CANCELLED = "cancell?ed|storniert|gelöscht|deleted|void|voided|dlfl|dlt|lövm|lökz|отменен[ао]?"
_CANCELLED += "|анулирана?|отказана?|cancelad[ao]|anulad[ao]"
_CLOSED = (
    "closed|teco|clsd|technically completed?|tabg|abgs|abgeschlossen|закрыт|приключена?|cerrad[ao]"
)
_HELD = "on hold|stopped|suspended|blocked|gesperrt|bloquead[ao]|спряна?"
STATUSES = Statuses(
    {
        ErpStatus.OPEN: f"open|{IN_USE}|released?|new|created|planned|firm(?:ed| planned)?"
        "|scheduled|confirmed|approved|submitted|pending|waiting|ready|queued"
        "|not started|started|running"
        "|(?:work )?in (?:progress|process|production|work)|progress|production|wip|ongoing|issued"
        "|late|overdue|delayed|on time|on track|rush|urgent|stock (?:partially )?reserved"
        "|(?:partial|partially|partly)(?: [a-z]+)?|crtd|rel|prel|pcnf|pdlv|offen|freigegeben"
        "|eröffnet|angelegt|geplant|in arbeit|in bearbeitung|frei|erof|eröf|trück|trüc|tgli"
        "|открыт|отворена?|нова|планирана|потвърдена|в производство|в процес|abiert[ao]|nuev[ao]"
        "|liberad[ao]|planificad[ao]|confirmad[ao]|pendiente|en (?:curso|proceso|progreso)",
        ErpStatus.DRAFT: "draft|quote|quotation|estimated?|simulated|proposed|tentative|unreleased"
        "|not (?:released|approved)|entwurf|borrador|чернова",
        ErpStatus.ON_HOLD: f"{_HELD}|hold|held|paused|lkd|sper|inactive|disabled"
        "|excluded?|ignored?|skip|not (?:active|included?|enabled|valid|aktiv)",
        ErpStatus.CLOSED: f"{_CLOSED}|to close|completed?|done|finished|reported as finished"
        "|ended|built|produced|delivered|shipped|fulfilled|archived|not open|cnf|dlv|dci"
        "|(?:delivery completed?|final (?:delivery|confirmation))|erledigt|fertig|beendet"
        "|geliefert|endgeliefert|rück|glft|terminad[ao]|finalizad[ao]|completad[ao]|hecho"
        "|завършена?|изпълнена?|затворена?",
        ErpStatus.CANCELLED: f"cancelled|{_CANCELLED}|cancel|deletion|rejected|aborted"
        "|obsolete|withdrawn|löschvormerkung",
    },
    telling=f"{_CANCELLED}|{_CLOSED}|{_HELD}|completed",
    advice=Message(
        "Name it “status” and write open, draft, on hold, closed or cancelled in it, or delete "
        "the column.",
        code="name_the_order_status",
    ),
    headings="(?:order )?(?:stage|phase|progress|situation|stand)",
    others=r"materials?|components?|availability|readiness|reservation|invoic\w+|billing|payment"
    r"|credit|activity|print\w*|sync\w*|kit\w*|pick\w*|drawing|bom|routing|cost\w*|customer|ship to"
    r"|address|tool\w*|purchas\w+|description|name|warehouse|location",
    entries={
        ErpStatus.ON_HOLD: "(?:on )?hold (?:reason|code)",
        ErpStatus.CLOSED: "actual (?:finish|end|completion)(?: date)?",
        ErpStatus.CANCELLED: "cancell?ation (?:date|reason)",
    },
    in_inventree={
        "10": ErpStatus.OPEN,
        "20": ErpStatus.OPEN,
        "25": ErpStatus.ON_HOLD,
        "30": ErpStatus.CANCELLED,
        "40": ErpStatus.CLOSED,
    },
)

_DONE = (
    r"done|completed?|compl|delivered|deliv|del|dlv|produced|manufactured|built|made|assembled"
    r"|finished|confirmed|conf|reported|received|shipped|fulfilled|yield|good|output|actual|gr"
    r"|wemng|igmng|gutmenge|istmenge|(?:geliefert|rückgemeldet|gefertigt|erledigt|fertig)\w*"
    r"|(?:producid|fabricad|entregad|terminad)[ao]s?|(?:произведен|изпълнен|доставен)[иоа]?"
)
_REMAINING = (
    r"open|remaining|remainder|rem|outstanding|pending|balance|left|backlog|rest|restmenge"
    r"|offen\w*|pendientes?|restantes?|остатък|оставащ\w*"
    r"|to (?:go|do|make|build|produce|manufacture|deliver|complete)"
)
_NO_COUNT = (
    r"hours?|hrs?|h|min|minutes|time|days?|weeks?|year|duration|date|on|at|by|in|start|finish|end"
    r"|costs?|value|amount|price|eur|usd|weight|kg|materials?|operations?|lines?|stock|no|id"
    r"|scrap\w*|rate|power|speed|torque|shaft|ratio"
)
_SHARE = r"%|percent\w*|pct|progress"


def _counts(unknown: UnknownColumn, pattern: str) -> bool:
    is_titled = unknown.is_titled(pattern) and not unknown.is_titled(f"{_NO_COUNT}|{_SHARE}")
    return is_titled and unknown.holds_figures and not _is_count_or_mark(unknown)


def _is_count_or_mark(unknown: UnknownColumn) -> bool:
    """A 1 under “Completed” is one unit, or the whole order. Beside a status it is a count."""
    is_bare = re.fullmatch("done|completed?|finished|delivered|open|built|produced", unknown.title)
    is_binary = unknown.words <= {"0", "1"} and not unknown.is_all_zeros
    return bool(is_bare) and is_binary and not unknown.table.giving(STATUS)


def _gives_share_done(unknown: UnknownColumn) -> bool:
    if unknown.table.giving(DONE) or unknown.table.giving(REMAINING) or unknown.is_all_zeros:
        return False
    is_titled = unknown.is_titled(_SHARE) and unknown.is_titled(f"{_DONE}|progress|completion")
    return is_titled and unknown.holds_figures and not unknown.is_titled("yield|good")


LAYOUT = Layout(
    COLUMNS,
    {"number", "product", "units"}.issubset,
    (
        *STATUSES.in_words,
        ColumnRule(REMAINING, lambda unknown: _counts(unknown, _REMAINING)),
        ColumnRule(DONE, lambda unknown: _counts(unknown, _DONE)),
        ColumnRule(
            tr_noop("units done, or a status"),
            _is_count_or_mark,
            Message(
                "Name it “units done” if it counts units, or else write yes and no in it.",
                code="name_the_units_done",
            ),
        ),
        ColumnRule(
            tr_noop("share that is done"),
            _gives_share_done,
            Message(
                "Give that in units, under “units done”, or delete the column.",
                code="give_units_done",
            ),
        ),
        STATUSES.in_marks,
        *UNIT_OF_COUNT,
        STATUSES.refused,
    ),
    essential=("number", "product", "units"),
)
