"""Importing a chain table as a product's next revision."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.db import transaction
from django.db.models import F, Q

from chains import services as chain_services
from chains.calc import Chain
from chains.models import Product, Revision
from chains.services import Drawing, find_product, holds
from compensators.carry_over import replaced_by
from compensators.models import GroupSet
from compensators.review import Review, review_table
from compensators.selectors import sets_by_chain, state_with_groups
from compensators.services.groups import create_sets, freeze
from shimwright.accounts.models import User
from shimwright.accounts.roles import Role
from shimwright.core.faults import NotAllowed
from shimwright.core.messages import tr
from shimwright.events.log import record
from shimwright.events.models import Event
from shimwright.jobs.registry import Report


@dataclass(frozen=True)
class PreparedRevision:
    code: str
    name: str
    release: bool
    state: str  # of the product, when this was worked out
    drawings: Sequence[Drawing]
    review: Review
    replaced: Sequence[str]  # the work in the draft that would go
    reason: str = ""

    @property
    def doubts(self) -> list[str]:
        return [*self.replaced, *(self.review.doubts if self.release else ())]

    @property
    def notes(self) -> list[str]:
        return [*self.review.notes, *(() if self.release else self.review.doubts)]


def prepare_import(
    *,
    code: str,
    name: str = "",
    chains: Sequence[Chain],
    release: bool,
    reason: str = "",
    report: Report = lambda progress, step="": None,
) -> PreparedRevision:
    """A draft is kept even if its design is impossible, so that an engineer can work on it."""
    product = find_product(chain_services.check_code(code))
    state = state_with_groups(product)
    drawings = [Drawing.of(chain) for chain in chains]
    typed, code = code, product.code if product else code
    review = Review()
    replaced: list[str] = []
    if not (product and _is_released(product, drawings)):
        review, problem = review_table(product, code, chains, drawings, report)
        if problem and release:
            raise problem
        review.notes += map(str, problem.faults if problem else ())
        replaced = replaced_by(product.draft, drawings) if product and product.draft else []
    elif draft := product.draft:
        review.notes.append(
            tr("The table is as released. Draft revision {number} stays.", number=draft.number)
        )
    if typed != code:
        review.notes.append(
            tr(
                "{typed:quoted} was taken as the product {product:quoted}.",
                typed=typed,
                product=code,
            )
        )
    return PreparedRevision(code, name, release, state, drawings, review, replaced, reason)


def _is_released(product: Product, drawings: Sequence[Drawing]) -> bool:
    return product.released is not None and holds(product.released, drawings)


def is_overtaken(prepared: PreparedRevision) -> bool:
    """Whether the import would undo or release a change made since. Call inside its transaction."""
    if (product := find_product(prepared.code)) is None:
        return False
    product = chain_services.lock_product(product)
    same_draft = product.draft and not prepared.release and holds(product.draft, prepared.drawings)
    if same_draft or _is_released(product, prepared.drawings):
        return False  # the same table came first, so this one changes nothing
    return state_with_groups(product) != prepared.state


def check_allowed(prepared: PreparedRevision, user: User | None) -> None:
    """The released table again changes nothing, and so anyone may send it."""
    if (product := find_product(prepared.code)) is None or may_change(product, user):
        return
    if not _is_released(product, prepared.drawings):
        raise NotAllowed(
            "{product:quoted} exists. Only an engineer may change it.",
            code="product_needs_engineer",
            product=product.code,
            field="code",
        )


def may_change(product: Product, user: User | None) -> bool:
    """A planner may bring a new product, and mend it until someone else has worked on it."""
    if user is None or user.acts_as(Role.ENGINEER):
        return True
    if product.released or (draft := product.draft) is None:
        return not product.released
    on_draft = Q(subject_type="chains.revision", subject_id=draft.pk)
    on_groups = Q(subject_type="chains.chainversion", subject_id__in=draft.versions.values("pk"))
    by_others = Event.objects.filter(on_draft | on_groups).exclude(actor=user)
    return draft.created_by == user and not by_others.exists()


@transaction.atomic
def import_product(prepared: PreparedRevision, *, by: User | None) -> Revision:
    """The revision that holds the chains. The same table again makes no new one."""
    product, _ = chain_services.open_product(code=prepared.code, name=prepared.name)
    check_allowed(prepared, by)
    changes: dict[str, tuple[object, object]] = {}
    if prepared.name not in ("", product.name) and may_change(product, by):
        changes["name"] = (product.name, prepared.name)
        product.name = prepared.name
        product.save(update_fields=["name"])
    if (released := product.released) and holds(released, prepared.drawings):
        if changes:
            record("product.renamed", product, by=by, changes=changes)
        return released
    draft = chain_services.replace_draft(product, prepared.drawings, by=by)
    # A chain that the table leaves as it was keeps its groups, with any sizes added since.
    own = GroupSet.objects.filter(chain_version__revision=draft)
    own.exclude(inputs_hash=F("chain_version__fingerprint")).delete()
    sizings = prepared.review.sizings
    if prepared.release:
        freeze(draft, sizings, by=by)
    else:
        unsized = (each.version for each in sets_by_chain(draft).values() if not each.current)
        create_sets({v: sizings[v.fingerprint] for v in unsized if v.fingerprint in sizings})
    changes["chains"] = (None, len(prepared.drawings))
    kind = "revision.released" if prepared.release else "draft.imported"
    record(kind, draft, by=by, changes=changes, reason=prepared.reason)
    return draft
