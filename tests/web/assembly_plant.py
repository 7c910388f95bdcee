"""A plant that builds the example assemblies, driven through the API."""

from tests.tables import EXAMPLES
from tests.web.clients import csv_file, run_jobs
from tests.web.plant import Plant, day


def table(name):
    return (EXAMPLES / f"{name}.csv").read_text(encoding="utf-8")


class AssemblyPlant(Plant):
    def product(self, text, code="P"):
        """The ids of its chains, by name."""
        if "13751" in text:
            parts = self.post("parts/import/", {"file": csv_file(table("parts/tappets"))})
            assert parts.status_code < 300, parts.text
        response = self.upload(text, code)
        assert response.status_code == 201, response.text
        return {chain["name"]: chain["id"] for chain in response.json()["chains"]}

    def order_of(self, units, code="P", **more):
        order = self.create(
            "orders/", product=code, units=units, start=day(10), due=day(10), **more
        )
        run_jobs()
        return order["id"]

    def gross_need(self, order):
        return self.read(f"orders/{order}/plan/")

    def measure(self, chain, text, **options):
        response = self.post(f"chains/{chain}/measurements/", {"file": csv_file(text), **options})
        assert response.status_code == 201, response.text
        run_jobs()
        return response.json()

    def simulate(self, **trial):
        job = self.create(f"plans/{self.plan()['id']}/simulations/", seed=1, **trial)["job"]
        run_jobs()
        return self.read(f"jobs/{job}/")["result"]
