"""A middleware for the tests: a page that records an event must do so inside `saving`."""

from contextvars import ContextVar

from django.db.models.signals import post_save
from django.dispatch import receiver

from shimwright.events.models import Event
from shimwright.web.submissions import Submission

# Routes and the station's entries have keys of their own.
_EXEMPT = ("/api/v1/", "/station/")
_recorded = ContextVar("recorded")


@receiver(post_save, sender=Event)
def _note(instance, **_):
    # A site makes its first store and line by itself, and an export may be asked for again.
    if instance.actor_id and instance.kind != "export.requested":
        _recorded.get([]).append(instance)


def guard(get_response):
    def answer(request):
        token = _recorded.set(events := [])
        response = get_response(request)
        _recorded.reset(token)
        if not (request.path.startswith(_EXEMPT) or Submission.of(request).is_saved):
            kept = [str(e) for e in events if Event.objects.filter(pk=e.pk, at=e.at).exists()]
            assert not kept, f"{request.path} wrote outside `saving`: {kept}"
        return response

    return answer
