"""Dates and times as people and gauges write them. None is guessed."""

import datetime as dt

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from shimwright.core.faults import Refusal
from shimwright.sheets.table.dates import DateOrder, parse_date, parse_moment

DAY_FIRST, MONTH_FIRST = DateOrder
FORMS = {
    DAY_FIRST: ["%d.%m.%Y", "%d/%m/%y", "%d. %m. %Y.", "%d-%m-%Y 08:00"],
    MONTH_FIRST: ["%m/%d/%Y", "%m/%d/%y"],
    None: ["%Y-%m-%d", "%Y%m%d", "%Y/%m/%d", "%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%a, %d %b %Y"],
}


@given(st.dates(dt.date(2000, 1, 1), dt.date(2099, 12, 31)))
@example(dt.date(2099, 12, 31))
def test_what_strftime_writes_is_read_back(day):
    for order, forms in FORMS.items():
        for form in forms:
            for told in [order] if order else [None, *DateOrder]:
                assert parse_date(day.strftime(form), told) == day


@pytest.mark.parametrize(
    ("text", "order", "code"),
    [
        ("01/02/2027", None, "ambiguous_day_and_month"),
        ("27-01-28", DAY_FIRST, "ambiguous_year"),
        ("02/13/2027", DAY_FIRST, "no_such_day"),
        ("13/02/2027", MONTH_FIRST, "no_such_day"),
        ("45/01/02", None, "no_such_day"),
        ("32/01/01", MONTH_FIRST, "no_such_day"),
        ("2027-13-01", DAY_FIRST, "no_such_day"),
        ("46420", None, "date_as_serial"),
        ("0001-01-01", None, "not_a_date"),
        ("5", None, "not_a_date"),
        ("1 2 2027", None, "not_a_date"),
        ("010227", None, "not_a_date"),
        ("Feb 2027", None, "not_a_date"),
        ("1 Feb", None, "not_a_date"),
        ("Mon 1 2027", None, "not_a_date"),
        ("week 5 2027", None, "not_a_date"),
        ("45 Feb 12", None, "not_a_date"),
        ("1 and 2027", None, "not_a_date"),
    ],
)
def test_what_would_have_to_be_guessed_is_refused(text, order, code):
    with pytest.raises(Refusal) as refusal:
        parse_date(text, order)
    assert refusal.value.cause.code == code


@pytest.mark.parametrize(
    ("text", "moment"),
    [
        ("2027-01-31", "2027-01-31T00:00:00"),
        ("31.01.27/7:5", "2027-01-31T07:05:00"),
        ("31.01.2027, 14:05:09,25", "2027-01-31T14:05:09.250000"),
        ("1/31/2027 12:05a", "2027-01-31T00:05:00"),
        ("1/31/2027 2:05:09 pm", "2027-01-31T14:05:09"),
        ("1/31/2027 14:05 PM", "2027-01-31T14:05:00"),
        ("2027-01-31T14:05:00Z", "2027-01-31T14:05:00+00:00"),
        ("2027-01-31 14:05 UTC", "2027-01-31T14:05:00+00:00"),
        ("2027-01-31T14:05:00-0330", "2027-01-31T14:05:00-03:30"),
        ("2027-01-31 14:05 +01", "2027-01-31T14:05:00+01:00"),
    ],
)
def test_times(text, moment):
    assert parse_moment(text).isoformat() == moment


@pytest.mark.parametrize("clock", ["25:00", "14:61", "14:05 CET", "14:05 UTC+1", "14:05+99"])
def test_a_doubtful_time_is_refused(clock):
    with pytest.raises(Refusal, match="time of day"):
        parse_moment(f"2027-01-31 {clock}")
