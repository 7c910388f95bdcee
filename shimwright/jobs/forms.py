"""The filter of the list of jobs, on the page and in the API."""

from django_filters import rest_framework as filters

from shimwright.jobs.models import Job, Queue, State


class JobFilter(filters.FilterSet):  # type: ignore[misc]
    q = filters.CharFilter("title", "icontains", label="Title")
    state = filters.ChoiceFilter(choices=State.choices, empty_label="Any")
    queue = filters.ChoiceFilter(choices=Queue.choices, empty_label="Any")
    kind = filters.CharFilter()
    owner = filters.CharFilter("owner__username", "iexact", label="Owner")

    class Meta:
        model = Job
        fields = ["q", "state", "queue", "kind", "owner"]
