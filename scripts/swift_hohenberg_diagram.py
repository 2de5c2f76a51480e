"""The main branches of the paper's Swift-Hohenberg bifurcation diagram, with every line proved.

Each branch is followed from a rough solution, through folds, until it leaves the range or can go no
further. The dots mark those stops: a bifurcation is likely there, and is not proved.
"""

from pathlib import Path

import matplotlib.pyplot as plt

import chebcont as cc

# A colour, rho, and the coefficients of cos(k x/2) for k = 0, 1, 2, 3.
STARTS = [
    *[("black", rho, [0]) for rho in (-0.1, 0.3, 0.8, 1.3, 3)],
    *[("tab:gray", rho, [(rho - 1) ** 0.5]) for rho in (1.1, 1.35, 3)],
    ("tab:orange", 3, [0, 1.9, 0, -0.4]),
    ("tab:purple", 3, [0, 0, 2]),
    *[("tab:brown", rho, [0, 0, 0, c]) for rho, c in ((2, 0.76), (2.4, 1.06), (2.9, 1.34), (4.9, 2.11))],
    ("tab:blue", 2.9, [0.74, 0.86, 0.17, -0.41]),
    *[("tab:green", rho, [c, 0, d]) for rho, c, d in ((2.9, 0.94, 0.84), (4.9, 1.23, 1.31))],
    *[("tab:green", rho, [c, 0, d]) for rho, c, d in ((1.55, 0.71, -0.16), (2.9, 0.94, -0.84))],
    ("tab:olive", 4.9, [1.24, 0.31, 1.2, -0.48]),
    ("tab:cyan", 2.9, [0.6, 1.45, -0.98, 0.17]),
    ("tab:pink", 2.9, [1.15, 0.48, -0.46, 0.22]),
]

plt.rcParams["lines.linewidth"] = 1.1
figure, axes = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
for color, rho, coefficients in STARTS:
    problem = cc.Problem(
        kind="steady",
        unknowns=["u"],
        equations=["rho*u - u^3 - (u + 2*u_xx + u_xxxx) = 0"],
        space={"x": [0, "2*pi"], "boundary": "neumann"},
        parameters={"rho": [-0.25, 5]},
        start={"rho": rho, "u": " + ".join(f"{c}*cos({k}*x/2)" for k, c in enumerate(coefficients))},
    )
    family = cc.prove(problem, method="arclength", tolerance=1e-6, min_width=0.004)
    print(f"from rho = {rho}, u = {coefficients}: {family!r}")
    # If u(x) is a solution, then so are -u(x) and u(2 pi - x).
    views = [["u(2*pi)", "-u(2*pi)", "-u(0)", "u(0)"], ["sqrt(mean(u^2))"]]
    for ax, expressions in zip(axes, views, strict=True):
        for expression in expressions:
            family.plot(expression, ax, color=color, marks=False)
            ends = ax.lines[-1].get_xydata()[[0, -1]]
            ax.plot(*ends[(ends[:, 0] > -0.25) & (ends[:, 0] < 5)].T, ".", color="tab:red", zorder=3)

for ax in axes:
    ax.set_xlim(-0.25, 5)
Path("out").mkdir(exist_ok=True)
figure.savefig("out/swift-hohenberg.png", dpi=110)
