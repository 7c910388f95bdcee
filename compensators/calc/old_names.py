"""Names that a release offered in `compensators.calc`, kept for the programs that use them."""

from compensators.calc.groups import Grouping
from compensators.calc.seat import Gauge, Seat
from shimwright.core.renaming import keep_attributes, keep_fields, moved

__getattr__ = moved(
    "compensators.calc",
    {
        "CatalogueTable": "compensators.table.reading:CatalogueTable",
        "Proving": "compensators.calc.proof:ProofSimulation",
        "parse_catalogue": "compensators.table.reading:parse_catalogue",
        "read_catalogue": "compensators.table.reading:read_catalogue",
    },
)

keep_attributes(Gauge, error_law="error_distribution")
keep_attributes(Seat, where="place.text")
keep_fields(Grouping, reading_law="reading_distribution")
