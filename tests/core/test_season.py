from datetime import date

import pytest

from burnframe import BurnframeError, Season


@pytest.mark.parametrize(
    "text", ["6-9", "06/09", "Jun-Sep", "6–9", "06-01,09-30", "1 June to 30 Sep", "Jun 1 - Sep 30"]
)
def test_a_season_is_read_as_people_write_it(text):
    assert Season.parse(text) == Season((6, 1), (9, 30))


@pytest.mark.parametrize("text", ["", "summer", "6-13", "152-258", "6,7,8", "02-30,06-01"])
def test_what_is_no_season_is_refused(text):
    with pytest.raises(BurnframeError, match="is not a season"):
        Season.parse(text)


def test_a_southern_season_crosses_the_new_year():
    season = Season.parse("12-2")
    assert season.days(2021) == (date(2020, 12, 1), date(2021, 2, 28))
    assert [season.year_of(date(2019, m, 1)) for m in (2, 3, 11, 12)] == [2019, None, None, 2020]
