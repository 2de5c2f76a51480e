"""A periodic orbit of the Lorenz system for every rho in [18, 38]: the paper's Theorem 3.5."""

from pathlib import Path

import matplotlib.pyplot as plt

import chebcont as cc

problem = cc.Problem(
    kind="periodic",
    unknowns=["x", "y", "z"],
    equations=["x' = sigma*(y - x)", "y' = rho*x - y - x*z", "z' = x*y - beta*z"],
    parameters={"rho": [18, 38], "sigma": 10, "beta": "8/3"},
    start={"rho": 28, "x": -12.698941349915, "y": -17.197497247713, "z": 27, "period": 3.8695391125646},
)
family = cc.prove(problem, basis="legendre", modes=100, terms=15)
patch = family.patches[0]
print(family)
print(f"Y = {patch.Y:.3e}, Z1 = {patch.Z1:.4f}, Z2 = {patch.Z2:.1f}")
print("For rho uniform, the mean frequency is in", family.statistics("frequency").mean)

ax = plt.figure(layout="constrained").add_subplot(projection="3d")
for rho, color in [(18, "tab:red"), (28, "tab:green"), (38, "tab:blue")]:
    family.plot(ax=ax, at={"rho": rho}, color=color, label=f"rho = {rho}")
ax.set_title("")
Path("out").mkdir(exist_ok=True)
plt.savefig("out/lorenz.png", dpi=150)
