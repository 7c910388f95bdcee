"""Writes to products and their revisions. Each takes the product's row lock first.

Chains come here as `Drawing`s, read and checked before the transaction opens.
"""

import datetime as dt
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass

from django.db import connection, transaction

from chains import calc
from chains.models import (
    CODE_LENGTH,
    Chain,
    ChainVersion,
    Link,
    Product,
    Revision,
    Simulation,
    fingerprint_of,
)
from chains.report.differences import differences
from chains.selectors import gaps_beside, newest_revision, rows_by_version
from chains.table.reading import parse_rows
from chains.table.writing import Cells, rows_of
from shimwright.accounts.models import User
from shimwright.core import limits
from shimwright.core.faults import Conflict, Refusal
from shimwright.core.json_form import Json
from shimwright.core.messages import Message
from shimwright.db.letter_case import find_in_any_case
from shimwright.events.log import record
from shimwright.jobs.dispatch import enqueue
from shimwright.jobs.models import Job
from shimwright.jobs.registry import ChunkedJobType

_MONTE_CARLO = Message("Monte Carlo", code="monte_carlo")
# By hand, since a product may have 100,000 rows and stations wait while they are written.
_INSERT_LINK = "INSERT INTO chains_link (version_id, position, role, cells) VALUES (%s, %s, %s, %s)"
_COPY_LINKS = """
    INSERT INTO chains_link (version_id, position, role, cells)
    SELECT successor.id, link.position, link.role, link.cells
    FROM chains_link link
    JOIN chains_chainversion source ON source.id = link.version_id
    JOIN chains_chainversion successor ON successor.chain_id = source.chain_id
    WHERE source.revision_id = %s AND successor.revision_id = %s
"""


@dataclass(frozen=True)
class Drawing:
    """A chain as it is stored."""

    name: str
    rows: Sequence[Cells]
    fingerprint: str

    @classmethod
    def of(cls, chain: calc.Chain) -> "Drawing":
        rows = rows_of(chain)
        parse_rows(chain.name, rows)  # rows that cannot be read back would break every page
        return cls(chain.name, rows, fingerprint_of(chain))


def holds(revision: Revision, drawings: Sequence[Drawing]) -> bool:
    stored = revision.versions.values_list("fingerprint", flat=True)
    return list(stored) == [drawing.fingerprint for drawing in drawings]


def check_code(code: str) -> str:
    if not re.fullmatch(rf"\S.{{0,{CODE_LENGTH - 1}}}", code) or not code.isprintable():
        raise Refusal(
            "A product's code has 1 to {longest} printable characters.",
            code="product_code_invalid",
            longest=CODE_LENGTH,
            field="code",
        )
    return code


def find_product(code: str) -> Product | None:
    return find_in_any_case(Product.objects.all(), "code", code)


def lock_product(product: Product) -> Product:
    """Call inside a transaction. Units and orders that only refer to the product do not wait."""
    return Product.objects.select_for_update(no_key=True).get(pk=product.pk)


def open_product(*, code: str, name: str = "") -> tuple[Product, bool]:
    """The locked product with this code in any case, and whether it is new."""
    if product := find_product(check_code(code)):
        return lock_product(product), False
    # Should a twin come first, the unique code turns this into a look-up.
    product, is_new = Product.objects.get_or_create(
        code__iexact=code, defaults={"code": code, "name": name}
    )
    return lock_product(product), is_new


def replace_draft(product: Product, drawings: Sequence[Drawing], *, by: User | None) -> Revision:
    """Make the locked product's draft hold just these chains. The caller records the event."""
    draft = product.draft or _new_draft(product, by)
    versions = _put_chains(draft, drawings)
    draft.versions.exclude(pk__in=[version.pk for version in versions]).delete()
    moved = []
    for position, version in enumerate(versions):
        if version.position != position:
            version.position = position
            moved.append(version)
    ChainVersion.objects.bulk_update(moved, ["position"])
    return draft


@transaction.atomic
def change_chains(
    product: Product, drawings: Sequence[Drawing], *, by: User | None
) -> ChainVersion | None:
    """Put an edited chain, and those that it changes, into the draft. None if nothing differs."""
    product, edited = lock_product(product), drawings[0]
    stored = {each.name.casefold(): each for each in newest_revision(product).versions.all()}
    before = stored.get(edited.name.casefold())
    if before and before.fingerprint == edited.fingerprint:
        return None
    rows = rows_by_version([before])[before.pk] if before else []
    draft = _open_draft(product, by)
    version = _put_chains(draft, drawings)[0]
    _check_room(draft)
    changes = {
        f"{edited.name}: {cell.row} {cell.column}".strip(): (cell.before, cell.after)
        for cell in differences(rows, edited.rows)
    }
    for other in drawings[1:]:  # English
        changes[f"{other.name}: shared links"] = ("as they were", f"as in {edited.name}")
    record("draft.edited", draft, by=by, changes=changes)
    return version


@transaction.atomic
def add_chain(*, code: str, name: str, by: User | None) -> ChainVersion:
    """A chain with only its gap row, in the draft of a new or a known product."""
    new = Drawing.of(parse_rows(name, [{"name": "Gap", "role": "gap"}]))  # English
    product, _ = open_product(code=code)
    draft = _open_draft(product, by)
    if twin := next((v for v in draft.versions.all() if _is_named(v, new.name)), None):
        raise Conflict(
            "{product} has a chain of this name already: {twin}.",
            code="chain_name_taken",
            product=product,
            twin=twin,
            field="name",
        )
    (version,) = _put_chains(draft, [new])
    _check_room(draft)
    record("draft.edited", draft, by=by, changes={new.name: (None, "added")})
    return version


def why_not_removable(version: ChainVersion) -> Message | None:
    if version.revision.is_released:
        return Message("A chain can be removed only from a draft.", code="chain_not_in_draft")
    if not (gaps := gaps_beside(version)):
        return Message(
            "A revision needs a chain. Add another before you remove this one.", code="last_chain"
        )
    if tied := [each.name for each in version.drawn.tied if each.name != version.name]:
        return Message(
            "It shares a shim with {chains:quoted and}. Clear “shared” on its shims first.",
            code="chain_shares_a_shim",
            chains=tied,
        )
    for name, gap in gaps.items():
        if _is_named(version, gap.get("after", "")):
            return Message(
                "{chain:quoted} is shimmed after it. Change that chain first.",
                code="chain_has_follower",
                chain=name,
            )
    return None


@transaction.atomic
def remove_chain(chain: Chain, *, by: User | None) -> None:
    """From the draft only: released revisions keep it."""
    revision = newest_revision(lock_product(chain.product))
    if (version := revision.versions.filter(chain=chain).first()) is None:
        raise Conflict(
            "{revision} does not have this chain.", code="chain_not_in_revision", revision=revision
        )
    if obstacle := why_not_removable(version):
        raise Conflict(obstacle)
    version.delete()
    record("draft.edited", revision, by=by, changes={version.name: ("present", "removed")})


def mark_released(revision: Revision, *, by: User | None, at: dt.datetime) -> None:
    """Call inside a transaction, and record the event."""
    lock_product(revision.product)
    draft = Revision.objects.filter(pk=revision.pk, released_at=None)
    if not draft.update(released_at=at, released_by=by):
        raise Conflict(
            "Revision {revision} is no longer a draft.",
            code="revision_not_draft",
            revision=revision.number,
        )
    revision.released_at, revision.released_by = at, by


@transaction.atomic
def discard_draft(product: Product, *, by: User | None) -> None:
    product = lock_product(product)
    if (draft := product.draft) is None:
        raise Conflict("There is no draft to discard.", code="no_draft_to_discard")
    if product.released is None:
        raise Conflict(
            "This draft is the product's only revision. Upload another in its place.",
            code="only_revision",
        )
    names = [version.name for version in draft.versions.all()]
    Revision.objects.filter(pk=draft.pk).delete()
    record("draft.discarded", product, by=by, changes={"chains": (names, None)})


@transaction.atomic
def record_simulation(
    version: ChainVersion,
    job_type: ChunkedJobType,
    arguments: Json,
    *,
    by: User | None,
    title: Message = _MONTE_CARLO,
    route: str = "chains:simulations",
) -> Job:
    """Queue a run of this chain. `route` names the page that shows it."""
    title = Message(
        "{run} of {chain}, {samples:,} samples",
        code="title_simulation",
        run=title,
        chain=version.name,
        samples=arguments["samples"],
    )
    job = enqueue(job_type, arguments, title=title, page=version.url_of(route), owner=by)
    Simulation.objects.create(version=version, fingerprint=version.fingerprint, job=job)
    record("simulation.started", job, by=by)
    return job


def _check_room(draft: Revision) -> None:
    if draft.versions.count() > limits.CHAINS:
        raise Refusal(
            "A product may have up to {most} chains.",
            code="too_many_chains_in_product",
            most=limits.CHAINS,
        )


def _is_named(version: ChainVersion, name: str) -> bool:
    return version.name.casefold() == name.casefold()


def _new_draft(product: Product, by: User | None) -> Revision:
    number = released.number + 1 if (released := product.released) else 1
    return Revision.objects.create(product=product, number=number, created_by=by)


def _open_draft(product: Product, by: User | None) -> Revision:
    """A new draft starts as the released revision."""
    if draft := product.draft:
        return draft
    draft = _new_draft(product, by)
    if released := product.released:
        kept = released.versions.values("chain_id", "name", "position", "fingerprint")
        ChainVersion.objects.bulk_create(ChainVersion(revision=draft, **each) for each in kept)
        with connection.cursor() as cursor:
            cursor.execute(_COPY_LINKS, [released.pk, draft.pk])
    return draft


def _put_chains(draft: Revision, drawings: Sequence[Drawing]) -> list[ChainVersion]:
    """Each in place of the draft's chain of that name, in any case, or else after the last."""
    chains = {chain.name.casefold(): chain for chain in draft.product.chains.all()}
    unknown = (each.name for each in drawings if each.name.casefold() not in chains)
    made = Chain.objects.bulk_create([Chain(product=draft.product, name=name) for name in unknown])
    chains |= {chain.name.casefold(): chain for chain in made}

    stored = {version.chain_id: version for version in draft.versions.all()}
    last = max((version.position for version in stored.values()), default=-1)
    versions, changed = [], []
    for drawing in drawings:
        chain = chains[drawing.name.casefold()]
        if (version := stored.get(chain.pk)) is None:
            last += 1
            version = ChainVersion(revision=draft, chain=chain, position=last)
        versions.append(version)
        if version.fingerprint != drawing.fingerprint:
            version.name, version.fingerprint = drawing.name, drawing.fingerprint
            changed.append((version, drawing.rows))

    redrawn = [version for version, _ in changed if version.pk]
    ChainVersion.objects.bulk_update(redrawn, ["name", "fingerprint"])
    Link.objects.filter(version__in=redrawn).delete()
    ChainVersion.objects.bulk_create([version for version in versions if not version.pk])
    links = [
        (version.pk, position, row["role"], json.dumps(row))
        for version, rows in changed
        for position, row in enumerate(rows)
    ]
    with connection.cursor() as cursor:
        cursor.executemany(_INSERT_LINK, links)
    return versions
