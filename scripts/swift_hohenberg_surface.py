"""A surface of steady states over two parameters: the paper's Theorem 4.3."""

from pathlib import Path

import matplotlib.pyplot as plt

import chebcont as cc

guess = "0.74 + 0.86*cos(x/2) + 0.17*cos(x) - 0.41*cos(3*x/2) + 0.08*cos(2*x)"
problem = cc.Problem(
    kind="steady",
    unknowns=["u"],
    equations=["rho*u - beta*u^3 - (u + 2*u_xx + u_xxxx) = 0"],
    space={"x": [0, "2*pi"], "boundary": "neumann"},
    parameters={"rho": [2, 4], "beta": [0.25, 1.75]},
    start={"rho": 2.9, "beta": 1, "u": guess},
)
family = cc.prove(problem, modes=20, terms=[5, 10])
print(family)

family.plot("u(0)", marks=False)
Path("out").mkdir(exist_ok=True)
plt.savefig("out/swift-hohenberg-surface.png", dpi=150)
