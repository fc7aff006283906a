import pytest

from mobdsp.model.explanations.numbers import bound_words, number_words


@pytest.mark.parametrize(
    ("value", "number", "bound"),
    [
        (58589, "58,589", "58,589"),
        (17511 + 2 / 3, "17,511.667", "17,511.666"),
        (10229.999999999898, "10,230", "10,230"),
        (420.005, "420.005", "420.005"),
        (2 / 3000, "0.000666667", "0.000666666"),
        (0.0, "0", "0"),
    ],
)
def test_numbers_are_short_and_bounds_never_rise(value, number, bound):
    assert (number_words(value), bound_words(value)) == (number, bound)
