"""What the forms of chains and drafts rest on. See `shimwright.web.submissions`."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from chains.models import Chain, Link, Product
from chains.report.differences import by_label
from chains.selectors import newest_revision, rows_by_version
from chains.services import lock_product
from chains.table.writing import Cells
from shimwright.web.submissions import Record

_MOST_ROWS = 1_000  # of a draft that its page carries cell by cell


def chain_record(chain: Chain) -> Record:
    """Its cells in the revision that an edit goes into."""

    def read() -> dict[str, str]:
        revision = newest_revision(chain.product)
        links = Link.objects.filter(version__chain=chain, version__revision=revision)
        return _cells_of(list(links.values_list("cells", flat=True)))

    return Record(f"The chain “{chain.name}”", read, lambda: lock_product(chain.product))


def draft_record(product: Product) -> Record:
    return Record(
        f"The draft of {product}", lambda: draft_values(product), lambda: lock_product(product)
    )


def draft_values(product: Product) -> dict[str, str]:
    draft = product.revisions.filter(released_at=None).first()
    if draft is None:
        return {}
    versions, values = list(draft.versions.all()), {"draft revision": str(draft.number)}
    if Link.objects.filter(version__revision=draft).count() > _MOST_ROWS:
        return values | {f"checksum of “{v.name}”": v.fingerprint[:12] for v in versions}
    rows = rows_by_version(versions)
    for version in versions:
        cells = _cells_of(rows[version.pk])
        values |= {f"{cell} in “{version.name}”": text for cell, text in cells.items()}
    return values


def with_changes(rows: Sequence[Cells], changes: Mapping[str, tuple[str, str]]) -> list[Cells]:
    """An editor's rows, with a colleague's changes wherever it has none of its own."""
    by_row = defaultdict[str, dict[str, tuple[str, str]]](dict)
    for cell, change in changes.items():
        column, _, label = cell.partition(" of “")
        by_row[label.removesuffix("”")][column] = change
    merged = by_label(rows)
    for label, cells in by_row.items():
        own = merged.get(label, {})
        untouched = {name: now for name, (was, now) in cells.items() if own.get(name, "") == was}
        match cells.get("role"):  # every stored row has one
            case ("", _):
                merged.setdefault(label, {"name": label} | untouched)
            case (_, ""):
                if len(untouched) == len(cells):
                    del merged[label]
            case _ if own:
                merged[label] = own | untouched
    return list(merged.values())


def _cells_of(rows: Sequence[Cells]) -> dict[str, str]:
    return {
        f"{column} of “{label}”": text
        for label, row in by_label(rows).items()
        for column, text in row.items()
        if (column, text) != ("name", label)
    }
