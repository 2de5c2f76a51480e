"""The square root of a polynomial in a random parameter: the paper's Proposition 2.16 and its remark."""

from pathlib import Path

import matplotlib.pyplot as plt

import chebcont as cc

# By hand, with the series arithmetic and the coefficients that the paper prints.
g = cc.Expansion([2, -1, 0, 0, 0, -0.5], basis="legendre")
x = cc.Expansion([1.397466142483791, -0.361966926543100, -0.034437671606020,
                  -0.010225992059514, -0.025424456095587, -0.184395889766637], basis="legendre")  # fmt: skip
a = cc.Expansion([0.367312683971841, 0.100133468883877, 0.030295726801934,
                  0.014887942068709, 0.023944696446413, 0.055318422290860], basis="legendre")  # fmt: skip
y, z1, z2 = (a * (x * x - g)).norm(), (1 - 2 * a * x).norm(), (2 * a).norm()
print(f"With the paper's x and a: Y = {y}, Z1 = {z1}, Z2 = {z2}\n")

# From the equation alone.
problem = cc.Problem(
    kind="algebraic",
    unknowns=["x"],
    equations=["x^2 = g"],
    definitions={"g": "2 - p - (63*p^5 - 70*p^3 + 15*p)/16"},
    parameters={"p": [-1, 1]},
    start={"p": 0, "x": 1.4},
)
families = {terms: cc.prove(problem, basis="legendre", terms=terms) for terms in (6, 20, 50)}
print(families[6], end="\n\n")
for terms, family in families.items():
    print(f"terms = {terms}: r_min = {family.radius:.3e}, mean of x in {family.statistics('x').mean}")

ax = families[6].plot("g", label="g", marks=False)
families[6].plot("x", ax, label="x, with 6 terms", marks=False)
ax.set_ylabel("")
Path("out").mkdir(exist_ok=True)
plt.savefig("out/square-root.png", dpi=150)
