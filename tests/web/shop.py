"""The gearbox plant with two grinders, on a clock that the test sets."""

import datetime as dt

from django.utils import timezone

from tests.schedules import check_live
from tests.web.clients import run_jobs
from tests.web.plant import Plant

GRINDERS = ["Grinder 1", "Grinder 2"]


class Shop(Plant):
    def open_with(self, monkeypatch, piece_minutes=2):
        today = timezone.now().replace(hour=7, minute=0, second=0, microsecond=0)
        self.now, self.down = today + dt.timedelta(days=7 - today.weekday()), []  # next Monday
        monkeypatch.setattr(timezone, "now", lambda: self.now)
        self.open()
        for name in GRINDERS:
            self.create("machines/", name=name, shifts=["06:00-14:00", "14:30-22:00"])
        self.route(piece_minutes)
        return self

    def route(self, piece_minutes):
        self.piece_minutes = piece_minutes
        times = {"piece_minutes": piece_minutes, "setup_minutes": 45, "size_setup_minutes": 10}
        self.create("supplies/", family="SH-80", machines=GRINDERS, **times)

    def wait(self, **time):
        self.now += dt.timedelta(**time)

    def break_down(self, machine, days):
        until = self.now + dt.timedelta(days=days)
        self.down.append((machine, self.now, until))
        period = f"{self.now:%Y-%m-%d %H:%M}..{until:%Y-%m-%d %H:%M}"
        self.create("machines/", name=machine, days_down=[period])

    def works(self, machine, at):
        in_shift = 6 <= at.hour < 22 and not (at.hour == 14 and at.minute < 30)
        return in_shift and not any(m == machine and a <= at < b for m, a, b in self.down)

    def job_of_schedule(self, **body):
        asked = self.send("schedules/", body)
        assert asked.status_code == 202, asked.content
        run_jobs()
        return asked.json()["id"], self.read(f"jobs/{asked.json()['job']}/")

    def schedule(self, **body):
        pk, job = self.job_of_schedule(**body)
        assert job["state"] == "succeeded", job
        return self.checked(self.read(f"schedules/{pk}/")["operations"])

    def live(self):
        run_jobs()
        return self.checked(self.read("schedules/live/")["operations"])

    def checked(self, operations):
        check_live(operations, {"SH-80": (GRINDERS, self.piece_minutes, 45, 10)}, self.works)
        return operations


def queues(operations):
    return {name: [o["batch"] for o in operations if o["machine"] == name] for name in GRINDERS}


def by_batch(operations):
    return {each["batch"]: each for each in operations}


def pieces(rows):
    return {
        p: sum(r["quantity"] for r in rows if r["part"] == p) for p in {r["part"] for r in rows}
    }
