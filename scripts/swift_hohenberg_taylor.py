"""What Taylor series cost on the branch of Theorem 4.1: the paper's remark after that theorem."""

import chebcont as cc

problem = cc.Problem(
    kind="steady",
    unknowns=["u"],
    equations=["rho*u - u^3 - (u + 2*u_xx + u_xxxx) = 0"],
    space={"x": [0, "2*pi"], "boundary": "neumann"},
    parameters={"rho": [1.3, 4.5]},
    start={"rho": 2.9, "u": "0.74 + 0.86*cos(x/2) + 0.17*cos(x) - 0.41*cos(3*x/2) + 0.08*cos(2*x)"},
)


def radius(terms):
    """None if the proof fails."""
    return cc.prove(problem, basis="taylor", modes=20, terms=terms).radius


# The paper needs 47 terms for any proof, and 72 for the radius that 15 Chebyshev terms give.
for goal, largest, terms in [("a proof", float("inf"), 47), ("r_min <= 3.8e-4", 3.8e-4, 72)]:
    found = radius(terms)
    print(f"terms = {terms}: r_min = {found}")
    while found is None or found > largest:
        terms += 1
        found = radius(terms)
    while (fewer := radius(terms - 1)) is not None and fewer <= largest:
        terms, found = terms - 1, fewer
    print(f"least terms for {goal}: {terms}, with r_min = {found:.3e}")
