import subprocess
import tempfile
from pathlib import Path

from tests.sheets.saved import FOLDER, FORMATS, written

with tempfile.TemporaryDirectory() as folder:
    source = Path(folder, "awkward.xlsx")
    source.write_bytes(written())
    profile = f"-env:UserInstallation={Path(folder, 'profile').as_uri()}"
    for extension in FORMATS:
        command = ["soffice", profile, "--headless", "--convert-to", extension, "--outdir", FOLDER]
        subprocess.run([*command, source], check=True)
