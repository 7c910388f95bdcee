"""The records whose events belong in the history of a product, a chain or a part."""

from django.db.models import QuerySet

from chains.models import ChainVersion, Product
from compensators.models import Family, GroupSet, Part


def of_product(product: Product) -> list[QuerySet]:
    versions = ChainVersion.objects.filter(revision__product=product)
    return [product.revisions.all(), versions, GroupSet.objects.filter(chain_version__in=versions)]


def of_chain(version: ChainVersion) -> list[QuerySet]:
    revision = version.revision.product.revisions.filter(pk=version.revision_id)
    return [revision, version.group_sets.all()]


def of_part(part: Part) -> list[QuerySet]:
    """Markings, bins and supply are set for a family at once."""
    return [Family.objects.filter(pk=part.family_id)]
