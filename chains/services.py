"""Writes to products and their revisions. Each takes the product's row lock first."""

import datetime as dt
import re
from collections.abc import Sequence

from django.db import transaction

from chains import calc
from chains.calc.shared import with_shared_from
from chains.models import (
    CODE_LENGTH,
    Chain,
    ChainVersion,
    Link,
    Product,
    Revision,
    fingerprint_of,
    holds,
)
from shimwright.accounts.models import User
from shimwright.errors import Conflict, Refusal
from shimwright.text import quoted


def check_code(code: str) -> str:
    if not re.fullmatch(rf"\S.{{0,{CODE_LENGTH - 1}}}", code) or not code.isprintable():
        raise Refusal(
            f"A product's code has 1 to {CODE_LENGTH} printable characters.", where="code"
        )
    return code


def find_product(code: str) -> Product | None:
    # SQLite folds the case of ASCII letters only, so try the code as typed too.
    products = Product.objects.all()
    return products.filter(code=code).first() or products.filter(code__iexact=code).first()


def lock_product(product: Product) -> Product:
    """Call inside a transaction."""
    return Product.objects.select_for_update().get(pk=product.pk)


@transaction.atomic
def open_product(*, code: str, name: str = "") -> tuple[Product, bool]:
    """The locked product with this code, and whether it is new."""
    product, is_new = Product.objects.get_or_create(
        code__iexact=check_code(code), defaults={"code": code, "name": name}
    )
    return lock_product(product), is_new


@transaction.atomic
def save_draft(*, product: Product, chains: Sequence[calc.Chain], by: User | None) -> Revision:
    """Make the product's draft hold these chains. A chain is known by its name."""
    product = lock_product(product)
    released, draft = product.released, product.draft
    if draft is None:
        number = released.number + 1 if released else 1
        draft = Revision.objects.create(product=product, number=number, created_by=by)
    elif holds(draft, chains):
        return draft
    known = {chain.name.casefold(): chain for chain in product.chains.all()}
    kept = []
    for position, drawn in enumerate(chains):
        chain = known.get(drawn.name.casefold()) or product.chains.create(name=drawn.name)
        kept.append(_save_version(draft, chain, position, drawn).pk)
    draft.versions.exclude(pk__in=kept).delete()
    return draft


@transaction.atomic
def change_chain(
    *, base: ChainVersion, seen: str, chain: calc.Chain, by: User | None
) -> ChainVersion:
    """Put an edited chain into the product's draft, which starts as the released revision.

    `seen` is the fingerprint of the chain that the edit started from.
    """
    product = lock_product(base.revision.product)
    newest = product.draft or product.released
    versions = list(newest.versions.prefetch_related("links")) if newest else []
    current = next((version for version in versions if version.chain_id == base.chain_id), None)
    if current is None or current.fingerprint != seen:
        raise Conflict(
            "The chain has changed since you opened it, so your edit was not saved. Open it in "
            "another tab to see what is new."
        )
    chains = [chain if version is current else version.drawn for version in versions]
    # Read as a whole again, for the checks that span chains.
    checked = calc.parse_table({c.name: calc.rows_of(c) for c in with_shared_from(chain, chains)})
    draft = save_draft(product=product, chains=checked.chains, by=by)
    return draft.versions.get(chain=base.chain)


@transaction.atomic
def add_chain(*, code: str, name: str, by: User | None) -> ChainVersion:
    """A chain with only its gap row, in the draft of a new or a known product."""
    product, _ = open_product(code=code)
    newest = product.draft or product.released
    chains = (
        [version.drawn for version in newest.versions.prefetch_related("links")] if newest else []
    )
    new = calc.parse_rows(name, [{"name": "Gap", "role": "gap"}])
    if new.name.casefold() in (chain.name.casefold() for chain in chains):
        raise Conflict(f"{product.code} has a chain of this name already.", where="name")
    return save_draft(product=product, chains=[*chains, new], by=by).versions.get(name=new.name)


@transaction.atomic
def remove_chain(version: ChainVersion, *, by: User | None) -> None:
    """From the draft only: released revisions keep it."""
    product = lock_product(version.revision.product)
    if (draft := product.draft) is None or draft != version.revision:
        raise Conflict("A chain can be removed only from a draft.")
    others = draft.versions.exclude(chain=version.chain_id).prefetch_related("links")
    if not (chains := [other.drawn for other in others]):
        raise Conflict("A revision needs a chain. Add another before you remove this one.")
    for chain in chains:
        if chain.gap and chain.gap.after.casefold() == version.name.casefold():
            raise Conflict(f"{quoted(chain.name)} is shimmed after it. Change that chain first.")
    save_draft(product=product, chains=chains, by=by)


def _save_version(draft: Revision, chain: Chain, position: int, drawn: calc.Chain) -> ChainVersion:
    rows = calc.rows_of(drawn)
    calc.parse_rows(drawn.name, rows)  # rows that cannot be read back would break every page
    version, _ = ChainVersion.objects.update_or_create(
        revision=draft,
        chain=chain,
        defaults={"name": drawn.name, "position": position, "fingerprint": fingerprint_of(drawn)},
    )
    version.links.all().delete()
    Link.objects.bulk_create(
        Link(version=version, position=n, role=row["role"], cells=row) for n, row in enumerate(rows)
    )
    return version


@transaction.atomic
def mark_released(revision: Revision, *, by: User | None, at: dt.datetime) -> None:
    lock_product(revision.product)
    draft = Revision.objects.filter(pk=revision.pk, released_at=None)
    if not draft.update(released_at=at, released_by=by):
        raise Conflict(f"Revision {revision.number} is no longer a draft.")
    revision.released_at, revision.released_by = at, by


@transaction.atomic
def discard_draft(product: Product) -> None:
    product = lock_product(product)
    if product.draft is None:
        raise Conflict("There is no draft to discard.")
    if product.released is None:
        raise Conflict("This draft is the product's only revision. Upload another in its place.")
    product.draft.delete()
