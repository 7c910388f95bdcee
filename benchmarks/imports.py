"""A file of 50,000 rows, from its upload to its preview, on a served site with its embedded worker.

Memory is the peak of the worker, which reads the file, and of the web process.
"""

import re
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from openpyxl import Workbook

from benchmarks.measure import show, show_time
from tests.system.browser import logged_in
from tests.system.site import Site

ROWS = 50_000
_PARTS = [f"SH-80-1.{size}30" for size in "6789"]


def files(folder: Path) -> Iterator[tuple[str, Path]]:
    """Each with the page that takes it."""
    stock = [["Material", "Charge", "Bestand", "Status"]]
    stock += [[_PARTS[n % 4], f"L{n}", str(1 + n % 90), "frei"] for n in range(ROWS)]
    values = [["Seriennummer", "Datum", "Tiefe"]]
    values += [
        [
            f"S{n}",
            f"2026-05-{1 + n // 2000:02} {n // 60 % 24}:{n % 60:02}",
            f"1.{800 + n * 37 % 160}",
        ]
        for n in range(ROWS)
    ]
    for page, name, rows in (
        ("/stock/import/", "stock", stock),
        ("/chains/1/measurements/import/", "measurements", values),
    ):
        (path := folder / f"{name}.csv").write_text("".join(";".join(row) + "\n" for row in rows))
        yield page, path
        book = Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(
                [float(cell) if cell[0].isdigit() and " " not in cell else cell for cell in row]
            )
        book.save(path := path.with_suffix(".xlsx"))
        yield page, path


def peak_megabytes(pid: int) -> float:
    (kilobytes,) = re.findall(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(kilobytes) / 1024


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        for address, path in files(Path(name)):
            with Site(Path(tempfile.mkdtemp(dir=name))) as site:
                site.serve().import_product()
                with logged_in(site) as page:
                    page.goto(address)
                    page.locator("[type=file]").set_input_files(path)
                    start = time.perf_counter()
                    page.get_by_role("button", name="Preview").click()
                    page.get_by_role("button", name="Import", exact=True).wait_for(timeout=120_000)
                    show_time(f"{ROWS:,} rows of {path.name}", time.perf_counter() - start, most=10)
                worker = site.embedded_worker()
                for role, pid in (("worker", worker.pid), ("web process", worker.ppid())):
                    peak = peak_megabytes(pid)
                    show(f"  The {role}", f"{peak:.0f} MB", "under 300 MB", met=peak < 300)


if __name__ == "__main__":
    main()
