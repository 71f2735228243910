"""How long `homsym check` takes from a cold start. Run it as `python benchmarks/claims.py`."""

from measure import homsym, report

CLAIMS = {
    "a true claim": ("mean(beta*dy(P3) - alpha*P1) == total(m*at(P1))", 0),
    "a false claim about P8": ("mean(beta*dy(P8)) == mean(P1*dt(dt(P1)))", 1),
    "a claim about the third order": ("dt(coefficient(3, 3, 1)) == 2*coefficient(3, 3, 0)", 0),
    "a claim that uses up every budget": ("(P1 + dy(P2))*P8**8 == P8**8 - (P8 + P2 + dy(P5))**8", 1),
}

if __name__ == "__main__":
    for what, (claim, status) in CLAIMS.items():
        report(f"check: {what}", homsym("check", "--claim", claim, status=status), 10, 1000)
    report("check: all of the paper's claims", homsym("check"), 30, 1000)
