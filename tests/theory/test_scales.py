from dataclasses import replace

import pytest

import homsym
from homsym.theory.scales import small_parameters


@pytest.mark.parametrize(
    ("name", "parameters", "printed"),
    [
        ("single-interface", {}, ("0.86", "2.16")),
        ("impedance-matched", {}, ("0.44", "1.31")),
        ("two-interfaces", {}, ("0.640", "1.92")),
        ("massless-static", {"fc": 10}, ("0.31", "0.31")),
        ("massless-static", {"fc": 30}, ("0.94", "0.94")),
        ("massless-20hz", {"fm": 5}, ("0.63", "0.78")),
        ("massless-20hz", {"fm": 10}, ("0.63", "0.94")),
        ("massless-20hz", {}, ("0.63", "1.25")),
        ("massless-20hz", {"fm": 50}, ("0.63", "2.19")),
        ("wave-like-fast", {}, ("0.793", "7.14")),
    ],
)
def test_eta_matches_the_papers_captions(name, parameters, printed):
    found = small_parameters(homsym.load(name, **parameters))
    assert tuple(f"{eta:.{len(text) - 2}f}" for eta, text in zip(found, printed, strict=True)) == printed


def test_eta_is_undefined_without_a_source():
    case = replace(homsym.load("bilayer"), source=None, initial=homsym.Initial("exp(-((x - 500)/50)**2)"))
    assert small_parameters(case) == (None, None)
