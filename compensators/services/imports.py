"""Importing a chain table as a product's next revision."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.db import transaction
from django.db.models import F, Q

from chains import services as chain_services
from chains.calc import Chain
from chains.models import Product, Revision
from chains.services import Drawing, find_product, holds
from compensators.drafts import groups_by_chain, state_with_groups
from compensators.models import GroupSet
from compensators.review import Review, replaced_by, review_table
from compensators.services.groups import create_sets, release_revision
from shimwright.accounts.models import User
from shimwright.accounts.roles import Role
from shimwright.core.faults import NotAllowed
from shimwright.core.json_form import Json
from shimwright.core.text import quoted
from shimwright.events.log import as_new, record
from shimwright.events.models import Event
from shimwright.jobs.registry import Report


@dataclass(frozen=True)
class PreparedImport:
    code: str
    name: str
    release: bool
    state: str  # of the product, when this was worked out
    drawings: Sequence[Drawing]
    review: Review
    replaced: Sequence[str]  # the work in the draft that would go

    @property
    def doubts(self) -> list[str]:
        return [*self.replaced, *(self.review.doubts if self.release else ())]

    @property
    def notes(self) -> list[str]:
        return [*self.review.notes, *(() if self.release else self.review.doubts)]

    def to_json(self) -> Json:
        drawings = [vars(drawing) for drawing in self.drawings]
        return vars(self) | {"drawings": drawings, "review": self.review.to_json()}

    @classmethod
    def from_json(cls, stored: Json) -> "PreparedImport":
        drawings = [Drawing(**drawing) for drawing in stored["drawings"]]
        return cls(**stored | {"drawings": drawings, "review": Review.from_json(stored["review"])})


def prepare_import(
    *,
    code: str,
    name: str = "",
    chains: Sequence[Chain],
    release: bool,
    report: Report = lambda progress, step="": None,
) -> PreparedImport:
    """A draft is kept even if its design is impossible, so that an engineer can work on it."""
    product = find_product(chain_services.check_code(code))
    state, drawings = state_with_groups(product), [Drawing.of(chain) for chain in chains]
    typed, code = code, product.code if product else code
    review, replaced = Review(), list[str]()
    if not (product and product.released and holds(product.released, drawings)):
        review, problem = review_table(product, code, chains, drawings, report)
        if problem and release:
            raise problem
        review.notes += map(str, problem.faults if problem else ())
        replaced = replaced_by(product.draft, drawings) if product and product.draft else []
    elif draft := product.draft:
        review.notes.append(f"The table is as released. Draft revision {draft.number} stays.")
    if typed != code:
        review.notes.append(f"{quoted(typed)} was taken as the product {quoted(code)}.")
    return PreparedImport(code, name, release, state, drawings, review, replaced)


def is_overtaken(prepared: PreparedImport) -> bool:
    """Whether the product has changed since. Call inside the import's transaction."""
    product = find_product(prepared.code)
    return state_with_groups(product and chain_services.lock_product(product)) != prepared.state


def check_allowed(prepared: PreparedImport, user: User | None) -> None:
    """The released table again changes nothing, and so anyone may send it."""
    if (product := find_product(prepared.code)) is None or may_change(product, user):
        return
    if not (product.released and holds(product.released, prepared.drawings)):
        raise NotAllowed(
            "{typed:quoted} exists. Only an engineer may change it.",
            code="product_needs_engineer",
            typed=product.code,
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
def import_product(prepared: PreparedImport, *, by: User | None) -> Revision:
    """The revision that holds the chains. The same table again makes no new one."""
    product, _ = chain_services.open_product(code=prepared.code, name=prepared.name)
    check_allowed(prepared, by)
    renaming = {}
    if prepared.name not in ("", product.name) and may_change(product, by):
        renaming = {"name": (product.name, prepared.name)}
        product.name = prepared.name
        product.save(update_fields=["name"])
    if (released := product.released) and holds(released, prepared.drawings):
        if renaming:
            record("product.renamed", product, by=by, changes=renaming)
        return released
    draft = chain_services.replace_draft(product, prepared.drawings, by=by)
    # A chain that the table leaves as it was keeps its groups, with any sizes added since.
    own = GroupSet.objects.filter(chain_version__revision=draft)
    own.exclude(inputs_hash=F("chain_version__fingerprint")).delete()
    sizings = prepared.review.sizings
    if prepared.release:
        release_revision(draft, by=by, sizings=sizings)
        return draft
    unsized = (chain.version for chain in groups_by_chain(draft).values() if not chain.current)
    create_sets([(v, sizings[v.fingerprint]) for v in unsized if v.fingerprint in sizings])
    record(
        "draft.imported",
        draft,
        by=by,
        changes={**as_new(chains=len(prepared.drawings)), **renaming},
    )
    return draft
