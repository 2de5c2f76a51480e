"""Five bases compared on the Lorenz orbits: the paper's two tables. It takes about twenty minutes.

Name some bases as arguments to run only those.
"""

import sys

import chebcont as cc

problem = cc.Problem(
    kind="periodic",
    unknowns=["x", "y", "z"],
    equations=["x' = sigma*(y - x)", "y' = rho*x - y - x*z", "z' = x*y - beta*z"],
    parameters={"rho": [18, 38], "sigma": 10, "beta": "8/3"},
    start={"rho": 28, "x": -12.698941349915, "y": -17.197497247713, "z": 27, "period": 3.8695391125646},
)
# The paper's least number of terms, and its r_min with 28 terms.
PAPER = {
    "legendre": (14, 8.7e-7),
    "chebyshev": (13, 7.6e-7),
    "chebyshev2": (15, 9.7e-7),
    "gegenbauer:20": (22, 1.5e-5),
    "taylor": (28, 7.1e-4),
}


def radius(basis, terms):
    """None if the proof fails."""
    return cc.prove(problem, basis=basis, modes=100, terms=terms).radius


print(f"{'basis':14} {'least terms':>12} {'paper':>6} {'r_min at 28':>12} {'paper':>8}")
for basis in sys.argv[1:] or PAPER:
    paper_terms, paper_radius = PAPER[basis]
    at_28, terms = radius(basis, 28), paper_terms
    # Downward from the paper's number, to the first failure.
    while (at_28 if terms == 28 else radius(basis, terms)) is not None:
        terms -= 1
    least = terms + 1 if terms < paper_terms else "more"
    shown = "failed" if at_28 is None else f"{at_28:.2e}"
    print(f"{basis:14} {least:>12} {paper_terms:6} {shown:>12} {paper_radius:8.1e}", flush=True)
