"""Each kind of assembly, released, ordered and stocked, and worked through the API."""

from compensators.models import Part
from tests.web.assembly_plant import table
from tests.web.clients import csv_file
from tests.web.station import Station

# A shim of k suits the readings from k + 0.05 to k + 0.15.
FOUR = """\
chain,name,role,min,max,tolerance,sizes,part,positions,uncertainty
Play,Gap,gap,0.04,0.16,,,,4,0.002
Play,Stack,link,1.7,2.0,,,,,
Play,Shim,shim,,,±0.008,1.60..1.95 by 0.05,P,,
"""
# Both shims stand in one chain, and nothing else is tied to it.
TWO_SHIMS = """\
name,role,min,max,tolerance,sizes,part,allowance,nominal
Play,gap,0.04,0.10,,,,
Stack,link,3.0,3.4,,,,
Washer,shim,,,±0.005,2.0 2.2,W,
Shim,shim,,,±0.005,0.95 1.00 1.05 1.10 1.15,S,
"""
# One shim stands in two chains, so the second has none of its own.
ONE_SHIM = """\
chain,name,role,min,max,tolerance,sizes,part,shared
Mesh,Gap,gap,0.04,0.16,,,,
Mesh,Stack,link,1.8,2.0,,,,
Mesh,Shim,shim,,,±0.01,1.70..1.90 by 0.05,M,yes
Float,Gap,gap,0.04,0.26,,,,
Float,Stack,link,1.85,2.05,,,,
Float,Shim,shim,,,,,,yes
"""


class Line:
    """One product with its order. A chain goes by its name, and the first is meant if none is."""

    def __init__(self, plant, kind, stock=20, code="X"):
        self.plant, self.order = plant, f"O-{code}"
        if kind == "tappets":
            plant.post("parts/import/", {"file": csv_file(table("parts/tappets"))})
        known = set(Part.objects.exclude(family__number="13751"))
        uploaded = plant.upload(kind if "\n" in kind else table(kind), code)
        assert uploaded.status_code == 201, uploaded.content
        self.chains = {chain["name"]: chain["id"] for chain in uploaded.json()["chains"]}
        self.parts = [part.number for part in Part.objects.order_by("pk") if part not in known]
        plant.create("orders/", product=code, units=99, number=self.order)
        for part in self.parts if stock else ():
            plant.receive(stock, part)

    def station(self, *who):
        return Station(*who, order=self.order)

    def send(self, route, chain="", serial="S1", **body):
        chain = self.chains[chain or next(iter(self.chains))]
        return self.plant.send(
            route, {"order": self.order, "serial": serial, "chain": chain} | body
        )

    def read(self, reading=None, chain="", **body):
        answer = self.send("readings/", chain, reading=reading, **body)
        assert answer.status_code == 201, answer.content
        return answer.json()

    def fit(self, recorded, part=None, **body):
        return self.plant.send("fits/", {"recorded_reading": recorded["id"], "part": part} | body)

    def fitted(self, recorded, part=None, **body):
        answer = self.fit(recorded, part, **body)
        assert answer.status_code == 201, answer.content
        return answer.json()

    def unit(self, serial="S1", route=""):
        (found,) = self.plant.read("units/", serial=serial)["results"]
        return self.plant.read(f"units/{found['id']}/{route}")

    def kit(self, serial="S1"):
        return self.unit(serial, "kit/")

    def steps(self):
        return [position["next"] for position in self.unit()["positions"]]

    def story(self):
        return " ".join(line["text"] for line in self.unit()["history"])

    def on_hand(self, *parts):
        return [self.plant.stock(part)["on_hand"] for part in parts]

    def decide(self, remedy, **terms):
        hold = self.plant.read("holds/")["results"][0]
        ruling = {"remedy": remedy, "reason": "Why"} | terms
        return self.plant.send(f"holds/{hold['id']}/decision/", ruling)


def tappet(size):
    return Part.objects.get(family__number="13751", size=size).number


def refusal(answer, status=400):
    assert answer.status_code == status, answer.content
    return " ".join([answer.json()["message"], *(e["message"] for e in answer.json()["errors"])])
