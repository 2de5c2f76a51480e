"""Two branches of steady states: the paper's Theorem 4.1 (blue), and the one that fails (green)."""

from pathlib import Path

import matplotlib.pyplot as plt

import chebcont as cc


def branch(rho, start):
    return cc.Problem(
        kind="steady",
        unknowns=["u"],
        equations=["rho*u - u^3 - (u + 2*u_xx + u_xxxx) = 0"],
        space={"x": [0, "2*pi"], "boundary": "neumann"},
        parameters={"rho": rho},
        start=start,
    )


guess = "0.74 + 0.86*cos(x/2) + 0.17*cos(x) - 0.41*cos(3*x/2) + 0.08*cos(2*x)"
blue = cc.prove(branch([1.3, 4.5], {"rho": 2.9, "u": guess}), modes=20, terms=15)
print(blue, end="\n\n")

crossing = branch([1.7, 4.5], {"rho": 3.1, "u": "0.97 + 0.9*cos(x) - 0.12*cos(2*x)"})
print("The green branch as one patch:", cc.prove(crossing, modes=20, terms=15), sep="\n", end="\n\n")
green = cc.prove(crossing)
print("The green branch in as many patches as it takes:", green, sep="\n")

figure, (diagrams, profiles) = plt.subplots(2, 2, figsize=(10, 7.5), layout="constrained")
for ax, expression in zip(diagrams, ["u(0)", "sqrt(mean(u^2))"], strict=True):
    blue.plot(expression, ax, color="tab:blue", label="blue branch")
    green.plot(expression, ax, color="tab:green", label="green branch")
for ax, family, name in zip(profiles, [blue, green], ["blue branch", "green branch"], strict=True):
    family.plot(ax=ax, kind="profile").set_title(name)
Path("out").mkdir(exist_ok=True)
figure.savefig("out/swift-hohenberg-branches.png", dpi=150)
