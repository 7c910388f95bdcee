"""Fuzzes one parser, guided by coverage. It needs `pip install atheris`.

python -m tests.sheets.long_fuzz table -max_total_time=600
"""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["chains", "compensators", "production", "shimwright"]):
    from tests.sheets.fuzz import TARGETS

check, seeds = TARGETS[sys.argv[1]]
with tempfile.TemporaryDirectory() as corpus:
    for number, seed in enumerate(seeds):
        Path(corpus, str(number)).write_bytes(seed)
    atheris.Setup([sys.argv[0], corpus, "-timeout=10", *sys.argv[2:]], check)
    atheris.Fuzz()
