import pytest

from mobdsp import InputError, Schedule


def test_a_duty_without_a_name_goes_by_its_number():
    assert [Schedule([[1], [0]]).name(k) for k in range(2)] == ["1", "2"]


def test_names_stay_with_their_duties_when_an_empty_one_is_dropped():
    schedule = Schedule([[1], [], [0]], ["early", "spare", 7])
    assert [schedule.name(k) for k in range(2)] == ["early", "7"]


def test_names_do_not_count_in_comparisons():
    assert len({Schedule([[0], [1]], "ab"), Schedule([[0], [1]])}) == 1


@pytest.mark.parametrize("names", [["a"], ["a", "a"], ["a", ""]])
def test_each_duty_needs_its_own_name(names):
    with pytest.raises(InputError, match="a name of its own"):
        Schedule([[0], [1]], names)
