"""A process model as JSON, under the keys that stored plans have."""

from base64 import b64decode, b64encode
from dataclasses import replace

import msgspec
import numpy as np

from production.calc.demand.process_model import ProcessModel
from production.calc.process.kalman_filter import FilterState
from shimwright.core.json_form import Json

_KEYS = {"filter_states": "beliefs", "outliers": "strays"}  # of the estimate's fields
_FIELDS = {key: field for field, key in _KEYS.items()}
_BANKS = ("filter_states", "spread_states")
_DOUBLE = np.dtype("<f8")


def encode_process(process: ProcessModel) -> Json:
    """As built-in types, for a JSON column.

    The filters' states are doubles in Base64. As lists, they took a tenth of a large plan's time.
    """
    if (found := process.estimate) is None:
        return dict(msgspec.to_builtins(process, enc_hook=float))  # NumPy's floats too
    bare = replace(process, estimate=replace(found, filter_states=(), spread_states=()))
    stored = msgspec.to_builtins(bare, enc_hook=float)
    for bank in _BANKS:
        stored["estimate"][bank] = b64encode(
            np.array(getattr(found, bank), _DOUBLE).tobytes()
        ).decode()
    return _renamed(stored, _KEYS)


def decode_process(stored: Json) -> ProcessModel:
    """From the stored keys, or from the fields' own names. The states may be lists too."""
    process = _renamed(stored, _FIELDS)
    for bank in _BANKS if process["estimate"] else ():
        if isinstance(text := process["estimate"].get(bank), str):
            numbers = np.frombuffer(b64decode(text), _DOUBLE)
            process["estimate"][bank] = numbers.reshape(-1, len(FilterState._fields)).tolist()
    return msgspec.convert(process, ProcessModel)


def _renamed(process: Json, names: dict[str, str]) -> Json:
    if estimate := process["estimate"]:
        return process | {"estimate": {names.get(key, key): estimate[key] for key in estimate}}
    return process
