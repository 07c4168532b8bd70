"""Episodes of use, from calendars that are written out. Each runs backwards from the interview."""

import pytest
from raw_survey import written_out

from fertpkg.episodes.contraception import episodes_of_use


@pytest.mark.parametrize(
    ("after", "reason", "switched"),
    [
        ("3333", "4", True),
        ("3330", "4", False),
        ("3330", "7", True),
        ("3300", "7", False),
        ("1110", "7", False),
    ],
)
def test_she_has_two_months_to_switch_if_she_wanted_a_better_method(after, reason, switched):
    survey = written_out([100], [], vcal_1=f"{after}111000", vcal_2=f"    {reason}     ")
    use = episodes_of_use(survey, with_reasons=True)
    assert (use.stop[0] - use.start[0], use.closed[0], use.switched[0]) == (3, True, switched)


def test_an_episode_that_was_running_when_the_calendar_opens_is_left_out():
    use = episodes_of_use(written_out([100], [], vcal_1="33000111"), with_reasons=False)
    assert (use.stop - use.start).tolist() == [2, 2]
    assert not use.closed.any()
