"""Answers as LaTeX, for amsmath. Whatever a user wrote is escaped, so that it stays text."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from equiseek.answers.answer import Answer, details_of
from equiseek.answers.element import Element
from equiseek.answers.headline import headline
from equiseek.answers.notation import MOST_SPELLED_OUT, images_of

_LETTERS = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho"
_LETTERS += (
    " sigma tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_GREEK = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _LETTERS.split(), strict=True))
_GREEK |= {"µ": "mu", "ϵ": "epsilon", "ϕ": "phi", "ϑ": "vartheta", "ς": "varsigma", "Υ": "Upsilon"}
_OF_SIGNS = "times le ge approx ne pm mp cdot cdot sim simeq equiv propto infty partial nabla surd"
_OF_SIGNS += " to gets leftrightarrow mapsto langle rangle parallel perp in sum int ell hbar Delta"
_OF_SIGNS += " ll gg Vert circ ast otimes oplus"
_SIGNS = dict(zip("×≤≥≈≠±∓·⋅∼≃≡∝∞∂∇√→←↔↦⟨⟩∥⊥∈∑∫ℓℏ∆≪≫‖∘∗⊗⊕", _OF_SIGNS.split(), strict=True))
_ESCAPES = str.maketrans(
    {symbol: rf"$\{name}$" for symbol, name in _GREEK.items()}
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο−", "ABEZHIKMNOPTXo-", strict=True))
    | {digit: f"$_{k}$" for k, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")}
    | {symbol: "\\" + symbol for symbol in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "–": "--"}
    | {symbol: rf"$\{name}$" for symbol, name in _SIGNS.items()}
    | {sign: f"$^{{{k}}}$" for sign, k in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿ", "0123456789+-n", strict=True)}
    | {sign: f"$_{{{k}}}$" for sign, k in zip("₊₋ᵢⱼₖₙₜₓ", "+-ijkntx", strict=True)}
    | {"′": "$'$", "″": "$''$", "\u2126": r"$\Omega$", "\u2009": r"\,", "\u202f": r"\,"}
    | {sign: f"${sign}$" for sign in "<>|"}
)
_NAME = re.compile(r"([^\W\d_]+)(?:_?(\d+)|_([a-zA-Z\d]+))?(?:\[([a-zA-Z\d,]+)\])?('*)")
_OPERATORS = (
    (r"sqrt\((\d+)\)", r"\\sqrt{\1}"),
    (r"\b(pi|cos)\b", r"\\\1 "),
    (r"(?<=\d)e([-+]?)0*(\d+)", r"\\cdot 10^{\1\2}"),
    (r"\*", r"\\,"),
    (r"\b([^\W\d_]+)(\d+)\b", r"\1_{\2}"),
    ("<->", r"\\leftrightarrow"),
    ("->", r"\\mapsto"),
)


def escaped(text: str) -> str:
    return text.translate(_ESCAPES)


def formula(text: str) -> str:
    """Of a map as it is printed, with plain names."""
    for pattern, replacement in _OPERATORS:
        text = re.sub(pattern, replacement, text)
    return text


def symbol(name: str) -> str:
    """Such as \\dot{u}_{3} for u[3]'. A name that is not of that kind is set as text."""
    if not (match := _NAME.fullmatch(name)) or not (match[1].isascii() or match[1] in _GREEK):
        return rf"\text{{{escaped(name)}}}"
    word, *indices, primes = match.groups()
    word = _GREEK.get(word, word)
    if word in _GREEK.values():
        word = rf"\{word}"
    elif len(word) > 1:
        word = rf"\mathit{{{word}}}"
    word = rf"\{'d' * len(primes)}ot{{{word}}}" if 0 < len(primes) < 4 else word + primes
    index = ",".join(filter(None, indices))
    return f"{word}_{{{index}}}" if index else word


def images(element: Element, variables: Sequence[str], spreads: Sequence[float] = ()) -> list[str]:
    """Each variable's image. Marks stand for the names while the numbers are rewritten."""
    texts = map(formula, images_of(element, [f"<{k}>" for k in range(len(variables))], spreads))
    return [re.sub(r"<(\d+)>", lambda mark: symbol(variables[int(mark[1])]), t) for t in texts]


def aligned(lines: Iterable[str]) -> str:
    return "\\begin{aligned}\n" + " \\\\\n".join(f"  {line}" for line in lines) + "\n\\end{aligned}"


def of_an_answer(result: Answer) -> str:
    """The headline as a sentence, and then the generators."""
    spreads, motion = details_of(result).spreads or (), result.motion
    maps = [result.elements[k] for k in result.generators]
    if motion and result.verdict == "inconclusive" and not maps:
        maps = motion.elements[1:]
    n = len(result.variables)
    maps += [Element(np.eye(n), np.array(shift), 0) for shift in result.translations]
    lines = [
        rf"{letter}_{{{k}}} &\colon {_map(each, result.variables, spreads, letter == 'X')}"
        for letter, some in (("X", result.lie_basis), ("g", maps))
        for k, each in enumerate(some, 1)
    ]
    legend = " Each $X$ is an infinitesimal generator." * bool(result.lie_basis)
    formulas = f"\n\\[\n{aligned(lines)}\n\\]" if lines else ""
    return f"{escaped(headline(result))}.{legend}{formulas}"


def _map(
    element: Element, variables: Sequence[str], spreads: Sequence[float], is_motion: bool
) -> str:
    pairs = list(zip(map(symbol, variables), images(element, variables, spreads), strict=True))
    if grid := element.grid_map:
        of_space = Element(np.array(grid["matrix"]), np.round(grid["offset"], 4), 0)
        pairs = [
            *zip(map(symbol, grid["axes"]), images(of_space, grid["axes"]), strict=True),
            *pairs,
        ]
    if len(pairs) <= MOST_SPELLED_OUT:
        before, after = (", ".join(each) for each in zip(*pairs, strict=True))
        return rf"({before}) \mapsto ({after})"
    changes = [rf"{a} \mapsto {b}" for a, b in pairs if b != ("0" if is_motion else a)]
    rows = (r",\ ".join(changes[k : k + 6]) for k in range(0, len(changes), 6))
    return ", \\\\\n  &\\quad ".join(rows)
