"""Names that a release offered in `chains.calc`, kept for the programs that use them."""

from chains.calc.analysis import Analysis
from chains.calc.model import Chain, Compensator, Link
from shimwright.core.renaming import keep_attributes, keep_fields, moved

__getattr__ = moved(
    "chains.calc",
    {
        "ChainTable": "chains.table.reading:ChainTable",
        "Law": "chains.calc:Distribution",
        "Warmth": "chains.calc:ThermalExpansion",
        "parse_chains": "chains.table.reading:parse_chains",
        "parse_rows": "chains.table.reading:parse_rows",
        "parse_table": "chains.table.reading:parse_table",
        "read_chains": "chains.table.reading:read_chains",
        "rows_of": "chains.table.writing:rows_of",
    },
)

keep_attributes(Chain, where="place.text")
keep_fields(Analysis, law="distribution")
keep_fields(Compensator, warmth="thermal")
keep_fields(Link, warmth="thermal")
