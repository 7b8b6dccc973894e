from datetime import datetime

import pytest

from burnframe import BurnframeError, Transform
from burnframe.components.options import build


class Options(Transform):
    name = "options"
    share: float | None = None
    levels: tuple[float, ...] = ()
    label: str = ""


@pytest.mark.parametrize(("text", "number"), [("0,5", 0.5), ("-12,25", -12.25), ("0,025", 0.025)])
def test_a_number_may_have_a_decimal_comma(text, number):
    assert build(Options, {"share": text}).share == number


@pytest.mark.parametrize("text", ["1,500", "-12,000", "1,2,3"])
def test_a_comma_that_may_part_thousands_or_items_is_refused(text):
    with pytest.raises(BurnframeError, match=f"share: should be a valid number.*'{text}'"):
        build(Options, {"share": text})


def test_a_comma_still_parts_a_list_and_stays_in_text():
    options = build(Options, {"levels": "3,4", "label": "3,4"})
    assert (options.levels, options.label) == ((3, 4), "3,4")


def test_a_plugins_plain_datetime_option_reads_a_date_as_people_write_it():
    class Dated(Transform):
        name = "dated"
        start: datetime | None = None

    assert build(Dated, {"start": 20150812}).start == datetime(2015, 8, 12)
    with pytest.raises(BurnframeError, match="start: "):
        build(Dated, {"start": "08/12/2015"})
