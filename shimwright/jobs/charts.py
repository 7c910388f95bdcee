from collections.abc import Sequence

from django.utils import timezone

from shimwright.jobs.health import Hour
from shimwright.web.charts import Axis, Chart


def throughput_chart(hours: Sequence[Hour]) -> Chart:
    def clock(place: float) -> str:
        return f"{timezone.localtime(hours[int(place)].start):%H:%M}"

    # At least 5, so that every tick is a whole number of jobs.
    most = max(5, *(hour.succeeded + hour.failed for hour in hours))
    chart = Chart(
        "Jobs that succeeded and failed, by the hour",
        Axis(0, len(hours), label=clock, ticks=range(0, len(hours), 2)),
        Axis(0, most * 1.05, "Jobs an hour"),
        width=1160,
        height=220,
    )
    for place, hour in enumerate(hours):
        across, top = (place + 0.12, place + 0.88), hour.failed + hour.succeeded
        if hour.failed:
            chart.bar(across, (0, hour.failed), "reject", f"{clock(place)}: {hour.failed} failed")
        if hour.succeeded:
            tip = f"{clock(place)}: {hour.succeeded} succeeded"
            chart.bar(across, (hour.failed, top), "curve", tip)
    return chart
