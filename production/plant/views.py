"""The page of the plant's settings."""

from django.contrib import messages
from django.forms import model_to_dict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from production.calc.process.estimate import USUAL_DRIFT
from production.plant.forms import PlantForm
from production.plant.models import Holiday, Location, Plant
from production.plant.services import set_plant
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import Role
from shimwright.core.messages import tr
from shimwright.core.sizes import exact, plain
from shimwright.web.slots import Context
from shimwright.web.submissions import Record, saving
from shimwright.web.views import form_page


@open_to(Role.PLANNER, Role.AUDITOR)
def settings(request: HttpRequest) -> HttpResponse:
    record = Record(tr("The plant"), _settings_shown, Plant.locked)

    def act(form: PlantForm) -> HttpResponse:
        with saving(request, record):
            set_plant(**form.cleaned_data, by=user_of(request))
        messages.success(request, tr("The settings are saved."))
        return redirect("plant:settings")

    form = PlantForm(request.POST or None)
    shown: Context = {"locations": Location.objects.all(), "plant": Plant.get()}
    return form_page(
        request, form, act, tr("Settings"), tr("Save"), "plant/settings.html", record, **shown
    )


def _settings_shown() -> Context:
    plant = Plant.get()
    return model_to_dict(plant, exclude=["id", "has_chosen_drift"]) | {
        "weekdays": [day for day in range(7) if plant.weekdays[day] == "1"],
        "drift": plain(exact(plant.drift if plant.has_chosen_drift else USUAL_DRIFT)),
        "holidays": " ".join(map(str, Holiday.objects.all())),
    }
