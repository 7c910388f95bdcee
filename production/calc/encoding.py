"""A process model as JSON, under the keys that stored plans have."""

import msgspec

from production.calc.demand.process_model import ProcessModel
from shimwright.core.json_form import Json

_KEYS = {"filter_states": "beliefs", "outliers": "strays"}  # of the estimate's fields
_FIELDS = {key: field for field, key in _KEYS.items()}


def encode_process(process: ProcessModel) -> Json:
    """As built-in types, for a JSON column."""
    return _renamed(msgspec.to_builtins(process, enc_hook=float), _KEYS)  # NumPy's floats too


def decode_process(stored: Json) -> ProcessModel:
    """From the stored keys, or from the fields' own names."""
    return msgspec.convert(_renamed(stored, _FIELDS), ProcessModel)


def _renamed(process: Json, names: dict[str, str]) -> Json:
    if estimate := process["estimate"]:
        return process | {"estimate": {names.get(key, key): estimate[key] for key in estimate}}
    return process
