"""The theorem in LaTeX."""

import shutil
import subprocess

import pytest
import report_families as families

import chebcont as cc
from chebcont.problems.scope import Coordinate, Scope
from chebcont.results.latex import _Latex

NAMES = [
    "rho",
    "ρ",
    "pi",
    "π",
    "k_1",
    "u_y",
    "u_x",
    "a_b_c",
    "_",
    "_a",
    "a_",
    "é",
    "温度",
    "r_min",
    "E",
    "ab",
]


def typeset(text, declared=()):
    scope = Scope(
        fields=("u",), coordinates=(Coordinate("x", None, None),), names=frozenset(("u", *declared))
    )
    return _Latex(scope).typeset(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("lambda*u - u**3 == 0", r"\lambda\,u - u^{3} = 0"),
        ("a - (b - c) + (-d)", "a - (b - c) + (-d)"),
        ("a/b*c", r"\frac{a}{b}\,c"),
        ("a/(b*c)/d", r"\frac{\frac{a}{b\,c}}{d}"),
        ("(a + b)*c*-d", r"(a + b)\,c\,(-d)"),
        ("2*3*(1/4)", r"2 \cdot 3 \cdot \frac{1}{4}"),
        ("-a^2 + (-a)^2 - --a", "-a^{2} + (-a)^{2} - a"),
        ("a^b^c + (a^b)^c + a^-(b + 1)", "a^{b^{c}} + (a^{b})^{c} + a^{-(b + 1)}"),
        ("(a/b)^2", r"\left(\frac{a}{b}\right)^{2}"),
        ("2.5e-3^2 + 1E5 + .5 + 1_000", r"(2.5 \times 10^{-3})^{2} + 10^{5} + 0.5 + 1000"),
        ("u_xx^2 + u'^2", "{u}_{xx}^{2} + (u')^{2}"),
        ("diff(u^3, x, 2) + Laplacian(u)", r"\partial_{x}^{2}(u^{3}) + \nabla^{2}(u)"),
        ("sqrt(2)*PI + sin(x)^2", r"\sqrt{2}\,\pi + (\sin(x))^{2}"),
        ("mean(u²) − u(0, 1)", r"\operatorname{mean}(u^{2}) - u(0, 1)"),
        ("u'(0) + u''(1)^2", "u'(0) + (u''(1))^{2}"),
        ("alpha_1*Re", r"\alpha_{1}\,\mathit{Re}"),
    ],
)
def test_formulas_keep_their_meaning(text, expected):
    assert typeset(text) == expected


def test_different_names_look_different():
    looks = [typeset(name, NAMES) for name in NAMES] + [typeset("Pi"), typeset("u_x")]
    assert len({look.replace("{", "").replace("}", "") for look in looks}) == len(looks)


def test_a_declared_name_is_not_set_as_the_function_that_it_hides():
    assert typeset("sqrt(0)", ["sqrt"]) == r"\mathit{sqrt}(0)"


def test_the_theorem_has_the_same_numbers_as_the_text():
    latex = " ".join(families.beam().latex().split())
    assert r"{u}_{xxxx} + u = 2\,p\,\sin(x) + \sin(2\,x)" in latex
    assert r"$p \in [1,\allowbreak 2]$" in latex and "no other branch meets this one" in latex
    r_min = " ".join(str(families.beam()).split()).split("r_min = ")[1].split()[0]
    assert rf"$r_{{\min}} = {typeset(r_min)}$" in latex
    assert r"\%" in families.dome().latex()


def test_a_failure_has_no_theorem():
    with pytest.raises(cc.NotProvedError, match="no theorem"):
        families.failed().latex()


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs pdflatex")
def test_every_kind_and_name_compiles(tmp_path):
    odd = families.algebraic(f"x = {'*'.join(NAMES)}", dict.fromkeys(NAMES, 1) | {"_": [1, 2]}, {"x": 1})
    kinds = ("point", "cusp", "circle", "dome", "solid", "beam", "plate", "hopf")
    body = "\n\n".join([odd.latex(), *(getattr(families, name)().latex() for name in kinds)])
    preamble = r"\documentclass{article}\usepackage{amsmath}\newtheorem{theorem}{Theorem}\begin{document}"
    (tmp_path / "a.tex").write_text(f"{preamble}\n{body}\n\\end{{document}}\n", encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "a.tex"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert result.returncode == 0, result.stdout[-2000:]
