from itertools import product
from math import comb

import pytest

from homsym.theory.algebras.words.letters import LENGTH, Factor, Letter, Shuffles, first_lyndon_factor
from homsym.theory.budget import Budget, TooLarge

SPRING = Letter(True, ((Factor("c", dt=0), 1),))
SPRING_SQUARED = Letter(True, ((Factor("c", dt=0), 2),))


def test_a_sum_squared_is_twice_the_ordered_pairs_plus_the_diagonal():
    assert Shuffles(Budget())((SPRING,), (SPRING,)) == {(SPRING, SPRING): 2, (SPRING_SQUARED,): 1}


def test_powers_of_y_multiply_by_the_binomial_coefficient():
    assert Shuffles(Budget())((LENGTH,) * 3, (LENGTH,) * 4) == {(LENGTH,) * 7: comb(7, 3)}


def test_words_on_interfaces_interleave_in_a_delannoy_number_of_ways():
    assert sum(Shuffles(Budget())((SPRING,) * 3, (SPRING,) * 3).values()) == 63


def test_lyndon_words_on_two_letters_are_as_many_as_aperiodic_necklaces():
    counts = [
        sum(first_lyndon_factor(word) == word for word in product((LENGTH, SPRING), repeat=length))
        for length in range(1, 9)
    ]
    assert counts == [2, 1, 2, 3, 6, 9, 18, 30]


def test_a_product_stops_when_its_budget_is_spent():
    with pytest.raises(TooLarge):
        Shuffles(Budget(1000))((LENGTH, SPRING) * 10, (SPRING, LENGTH) * 10)
