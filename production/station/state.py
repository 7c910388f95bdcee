"""What a station has on its screen. The page holds it, signed, and sends it with each entry.

So the server keeps nothing between entries, and an entry that is sent again means the same thing.
A page that is open outlives an upgrade, so no field or screen is renamed, and a new field has a
default. Only `notice` and `stock_note` are in the reader's language, and no step reads them.
"""

from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from typing import Any, Self, TypedDict

from django.core import signing

from shimwright.accounts.models import User
from shimwright.core.messages import Message, tr, tr_noop

SHIFT_SECONDS = 10 * 3600
# What is noted of a gap that waits for its shim: its values, and the position's version.
NOTED_GAP, NOTED_VERSION = "Gap", ""  # English

PieceLots = dict[str, list[str]]  # by part number: one lot for all its pieces, or one for each


class Screen(StrEnum):
    BADGE = "badge"
    SERIAL = "serial"
    ORDER = "order"
    WHICH = "which"
    UNIT = "unit"
    POSITIONS = "places"
    MEASURE = "measure"
    OLD_SHIM = "old shim"
    BIN = "bin"
    LOT = "lot"
    CONFIRM = "confirm"
    SPECIAL = "special"
    CHECK = "check"
    TAKE_OUT = "take out"
    OTHER = "other"
    DROP = "drop"
    EMPTY = "empty"
    LINKS = "links"
    KIT = "kit"
    KIT_EMPTY = "kit empty"


class OverOld(StrEnum):
    """How a unit is measured with its old shims in."""

    EACH = "each"  # a shim's thickness, and then its gap
    GAPS_FIRST = "gaps first"


class Later(StrEnum):
    """Why a position is not fitted with the kit's others."""

    SHORT = "short"
    GRIND = "grind"
    SPECIAL = "special"


class KitEntry(TypedDict):
    at: str  # the position's key
    reading: int
    version: int
    pack: list[str]
    old: int  # the reading that was taken over the old shim, if one goes in
    later: str  # a `Later`, or nothing. An older page has a phrase


class Tone(StrEnum):
    SAVED = tr_noop("Saved")
    NOTE = tr_noop("Note")
    QUESTION = tr_noop("Check this")
    REFUSED = tr_noop("Refused")

    @property
    def label(self) -> str:
        return tr(self.value)


@dataclass(frozen=True)
class State:
    screen: str = Screen.BADGE
    tone: str = Tone.NOTE
    notice: str | dict[str, Any] = ""  # text, or a stored message
    # The shift.
    operator: int | None = None
    signed_on: float = 0
    order: int | None = None  # that a new serial joins
    one_by_one: bool = False  # each position is fitted before the next is measured
    # The unit in hand.
    serial: str = ""
    unit: int = 0  # a new serial has none
    unit_order: int | None = None
    revision: int = 0
    chain: int = 0
    position: int = 0
    fit: int = 0  # the one that was in place when the screen was drawn
    version: int | None = None  # of the position, at that time
    # What goes on from one position to the next. A position's key is its chain and its number.
    noted: dict[str, dict[str, str]] = field(default_factory=dict)  # entries that are not saved yet
    over_old: str = ""
    only_new: bool = False  # no old shim is used again
    to_check: list[str] = field(default_factory=list)
    last: str = ""  # the one that has just been measured
    # What tells an entry that comes twice.
    taken: str = ""  # the last one, if its repeat could answer this screen
    taken_at: int = 0
    came_twice: bool = False  # that is why `doubted` is asked about
    was_asked: bool = False  # a question has just left the screen
    # The measurement under way.
    values: list[str] = field(default_factory=list)
    doubted: str = ""  # what the notice asks about
    must_check: bool = False  # a final gap was questioned, so the check cannot be left out
    last_value: str = ""  # of the position before: a gauge may send it twice
    fitted: str = ""
    # The answer shown, and what has been scanned for it.
    reading: int = 0
    pack: list[str] = field(default_factory=list)
    stock_note: str = ""
    is_short: bool = False  # by the book, it is neither at the line nor in a store
    from_store: list[str] = field(default_factory=list)  # the parts that the line has not got
    scanned: list[str] = field(default_factory=list)
    lots: PieceLots = field(default_factory=dict)
    booked_lots: PieceLots = field(default_factory=dict)  # shown, where none was scanned
    lot_of: str = ""  # the one part of a pack that the next lot is for
    back: str = ""  # the screen that a detour returns to
    grind: dict[str, list[str]] = field(default_factory=dict)  # by shim: its aim, and its limits
    ground: dict[str, str] = field(default_factory=dict)  # by shim: the thickness reached
    kit: list[KitEntry] = field(default_factory=list)  # `pack` then has all that is fetched

    def __post_init__(self) -> None:
        kept: list[dict[str, Any]] = [self.lots, self.booked_lots]
        for lots in kept:  # an older page has one lot for a part
            lots.update({part: [lot] for part, lot in lots.items() if isinstance(lot, str)})

    def signed_for(self, login: User) -> str:
        return signing.Signer(salt=f"station {login.pk}").sign_object(asdict(self), compress=True)

    @classmethod
    def sent_by(cls, login: User, signed: str) -> Self | None:
        try:
            return cls(**signing.Signer(salt=f"station {login.pk}").unsign_object(signed))
        except (signing.BadSignature, TypeError):  # another login's, or another release's
            return None

    @property
    def notice_text(self) -> str:
        return self.notice if isinstance(self.notice, str) else Message.from_json(self.notice).text

    @property
    def shown_lots(self) -> PieceLots:
        return self.booked_lots | self.lots

    def without_question(self) -> "State":
        was_asked = self.was_asked or bool(self.doubted)
        return replace(self, doubted="", came_twice=False, was_asked=was_asked)

    def of_the_shift(self) -> "State":
        return State(
            Screen.SERIAL,
            operator=self.operator,
            signed_on=self.signed_on,
            order=self.order,
            one_by_one=self.one_by_one,
        )
