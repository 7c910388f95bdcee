"""An assembler at the station page, with a scanner and a gauge."""

import uuid

from django.test import Client
from lxml import html

from shimwright.accounts.roles import Role
from shimwright.accounts.services import add_station, add_user, find_user


class Station:
    def __init__(self, name="Bench 1", person="early shift", order=None):
        self.browser, (_, self.token) = Client(), add_station(name)
        self.browser.post("/login/station/", {"token": self.token})
        self.clock = 0
        username = person.replace(" ", "-")
        self.person = find_user(username) or add_user(
            username=username, full_name=person, roles=[Role.ASSEMBLER]
        )
        self.page = html.fromstring(self.browser.get("/station/").text)
        if order:
            self.send(self.person.badge, order)

    def send(self, *entries, seconds=5):
        """Each comes `seconds` after the one before, by the page's clock."""
        for entry in entries:
            self.clock += int(seconds * 1000)
            state = self.page.xpath("//input[@name='state']/@value")[0]
            self.last = {"state": state, "entry": entry, "key": uuid.uuid4().hex, "at": self.clock}
            self.repeat()
        return self

    def repeat(self, **changes):
        response = self.browser.post("/station/turn/", self.last | changes)
        assert response.status_code == 200
        self.page = html.fromstring(response.text)
        return self

    def reload(self):
        self.page = html.fromstring(self.browser.get("/station/").text)
        return self

    def text(self, kind):
        return " ".join(" ".join(t for e in self._shown(kind) for t in e.itertext()).split())

    def _shown(self, kind):
        return [element for element in self.page.find_class(kind) if "hidden" not in element.attrib]

    @property
    def prompt(self):
        return self.page.xpath("string(//label)")

    @property
    def told(self):
        return self.text("told")

    @property
    def answer(self):
        return [cell.text_content().strip() for cell in self.page.xpath("//*[@id='answer']//td")]
