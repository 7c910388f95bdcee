"""A small synthetic plant to try the product on. No figure in it comes from a real product."""

from importlib.resources import files

from django.db import transaction

from chains.models import Product
from chains.table.reading import parse_chains
from compensators.services.imports import import_product, prepare_import
from config.demo.month import play_month
from config.demo.readings import import_drifting_readings, import_steady_readings
from config.demo.shop import open_the_shop
from shimwright.sheets.read.reader import read_sheets

_PRODUCTS = {
    "GB-80": "Helical gearbox (synthetic demo)",
    "BV-120": "Bevel drive (synthetic demo)",
    "SP-45": "Milling spindle (synthetic demo)",
    "EN-20": "16-valve engine (synthetic demo)",
    "DF-200": "Differential (synthetic demo)",
}


def load_demo() -> bool:
    """Only an empty site gets the demo, so that it never mixes with a plant's own records."""
    if Product.objects.exists():
        return False
    imports = []
    for code, name in _PRODUCTS.items():
        filename = f"{code.lower()}.csv"
        table = parse_chains(read_sheets((files(__name__) / filename).read_bytes(), filename))
        imports.append(prepare_import(code=code, name=name, chains=table.chains, release=True))
    with transaction.atomic():
        revisions = [import_product(prepared, by=None) for prepared in imports]
        _, _, spindle, engine, _ = revisions
        import_drifting_readings(spindle.versions.earliest("position"))
        for version in engine.versions.all():
            if not version.drawn.links:
                import_steady_readings(version)
        play_month([revision.product for revision in revisions])
        open_the_shop()
    return True
