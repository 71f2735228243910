from contextlib import suppress
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import homsym
from homsym import InputError
from homsym.theory.claims.reader import read
from homsym.theory.claims.vocabulary import OPERATIONS, WORDS


@pytest.mark.parametrize(
    ("claim", "column", "cause"),
    [
        ("P1 + P9 == 0", 6, "unknown word 'P9'"),
        ("mean(Alpha) == 1", 6, "did you mean alpha?"),
        ("sin(P1) == 0", 1, "unknown word 'sin'"),
        ("mean(m*P1) == 0", 6, "outside total"),
        ("1 == jump(P1)", 6, "outside total"),
        ("total(at(m*P1)) == 0", 10, "outside total"),
        ("total(m*P1) == 0", 9, "put it in at"),
        ("total(dy(P1)) == 0", 7, "put it in at"),
        ("P1 + * P2 == 0", 6, "syntax error"),
        ("P1 = 0", 4, "LEFT == RIGHT"),
        ("mean(P1 == 0", 5, "never closed"),
        ("P1 + P2", 1, "not one equation"),
        ("P1 == P2 == 0", 1, "not one equation"),
        ("P1 == 0 or P1 != 0", 1, "not one equation"),
        ("P1 <= 0", 1, "not one equation"),
        ("1 == P1.real", 6, "attribute"),
        ("import os", 1, "import"),
        ("__import__('os') == 0", 1, "unknown word '__import__'"),
        ("[P1][0] == 0", 1, "not allowed"),
        ("1 == True", 6, "not allowed"),
        ("1 == 1j", 6, "not allowed"),
        ("9**9**9**9 == 0", 4, "tower of powers"),
        ("((P1**8)**8)**8 == 0", 3, "tower of powers"),
        ("P1**1000 == 0", 1, "power above 64"),
        ("2**beta0 == 1", 4, "plain number"),
        ("2**(1/0) == 1", 5, "plain number"),
        ("P1^2 == 0", 1, "write **"),
        ("1e999999999999 == 0", 1, "digits"),
        ("dt(" * 9 + "P1" + ")" * 9 + " == 0", 25, "limit of order 8"),
        ("coefficient(4, 0, 2) == 0", 1, "past the limit"),
        ("coefficient(1, 1) == 0", 1, "three whole numbers"),
        ("mean(P1, P2) == 0", 1, "one argument"),
        ("alpha(y) == 1", 1, "not a function"),
        ("mean == 1", 1, "is a function"),
        ("P1 == P1 # remark\n + 1", 10, "'#' cannot be read"),
        ("1 == α", 6, "ASCII"),
        ("+".join(["1"] * 300) + " == 0", 1, "operations deep"),
    ],
)
def test_a_bad_claim_is_refused_at_its_place(claim, column, cause):
    with pytest.raises(InputError) as refusal:
        homsym.check(claim)
    assert refusal.value.place == f"claim, column {column}"
    assert cause in refusal.value.cause


@pytest.mark.parametrize(
    "claim", ["", "1" * 20_000, "-" * 9000 + "1 == 1", 3, ["P1 == 0", None], "identity-9"]
)
def test_what_is_no_claim_at_all_is_refused(claim):
    with pytest.raises(InputError, match=r"^claim"):
        homsym.check(claim)


def test_the_marks_stand_under_the_unknown_word():
    with pytest.raises(InputError) as refusal:
        read("P1 + " * 30 + "gamma == 0")
    _, shown, marks = refusal.value.cause.splitlines()
    assert shown[marks.index("^") : len(marks)] == "gamma"


def test_a_claim_may_run_over_several_lines_and_name_its_arguments():
    assert homsym.check(" coefficient(order=0, dt=2, dx=0)\n  == alpha0 and\n1 == 1").verdict == "proved"


TOKENS = [*WORDS, *(f"{name}(" for name in OPERATIONS), *"()+-*/.,[]'\\\0é", "**", "==", "2", "1e9", " and "]


@settings(max_examples=300)
@given(st.text(max_size=20) | st.lists(st.sampled_from(TOKENS), max_size=12).map(" ".join))
def test_any_text_is_read_as_equations_or_refused(text):
    with suppress(InputError):
        assert all("==" in equation.text for equation in read(text))


def _combine(first, sign, second):
    (a, x), (b, y) = first, second
    values = {"+": x + y, "-": x - y, "*": x * y, "/": x / (y * y + 1)}
    return (f"({a})/(({b})**2 + 1)" if sign == "/" else f"({a}) {sign} ({b})"), values[sign]


arithmetic = st.recursive(
    st.integers(-999, 999).map(lambda n: (str(n / 100), Fraction(n, 100))),
    lambda inner: st.builds(_combine, inner, st.sampled_from("+-*/"), inner),
    max_leaves=6,
)


@given(arithmetic)
def test_arithmetic_on_decimals_is_exact(example):
    text, value = example
    assert homsym.check(f"{text} == {value}").verdict == "proved"
    assert homsym.check(f"{text} == {value} + 1e-30").counterexample.left == value
