"""Equations pasted from elsewhere. LaTeX is translated, and other syntaxes are named."""

import re

from equiseek.errors import InputError

_GROUP = r"\{([^{}]*)\}"
_STEP = r"[nkt]\s*[-+]\s*\d+"
_WITHOUT_MEANING = re.compile(
    r"\\(?:begin|end|label|tag)\{[^{}]*\}|\\(?:left|right|[bB]igg?[lr]?|nonumber|q?quad)(?![a-zA-Z])"
    r"|\\[,;:! \[\]()]|[$&]"
)
_OPERATORS = {"cdot": "*", "times": "*", "lvert": "|", "rvert": "|", "le": "<=", "ge": ">="}
_OPERATORS |= {"leq": "<=", "geq": ">=", "neq": "!=", "prime": "'"}
_UNSUPPORTED = ("sum", "int", "prod", "partial", "nabla", "mathbf", "vec", "hat", "tilde", "pm")
# Each rewrites braces that hold no others, so they are repeated from the inside out.
_RULES = [
    (rf"\\(?:mathrm|operatorname|text|mathit)\s*{_GROUP}", r" \1"),
    (r"\\(d+)ot\s*(?:\{\s*(\w+)\s*\}|(\w+))(_\w+)?(?!\w|_\{)", None),
    (rf"\\(?:bar|overline)\s*{_GROUP}", r" conj(\1)"),
    (rf"\\sqrt\s*{_GROUP}", r" sqrt(\1)"),
    (r"\\[dt]?frac\s*\{\s*d(\^\d)?\s*(\w*)\s*\}\s*\{\s*d\s*t(\^\d)?\s*\}", r" d\1\2/dt\3 "),
    (rf"\\[dt]?frac\s*{_GROUP}\s*{_GROUP}", r" ((\1)/(\2))"),
    (rf"\s*_\{{\s*({_STEP})\s*\}}", r"[\1]"),
    (r"\s*_\{\s*(\w+)\s*\}", r"_\1"),
    (r"\^\{\s*(\d)\s*\}", r"^\1 "),
    (rf"\^{_GROUP}", r"^(\1)"),
]
FOREIGN = {
    "Mathematica": (
        r"'\[t\]|\b(?:Sin|Cos|Tanh?|Exp|Log|Abs|Sqrt|Sign)\[",
        "Write x' = -sin(x) for x'[t] == -Sin[x[t]].",
    ),
    "a list of reactions": (
        r"(?m)^[^=#]*(?:->|=>|→|⇌)",
        "Save them in Antimony, as in `J1: A + B -> C; k*A*B`, in a file that ends in .ant.",
    ),
    "MATLAB": (
        r"@\s*\(|^\s*function\b|=\s*\[|\w\([1-9]\d*(?:,\s*1)?\)\s*=",
        "Give each variable a name and a line: y1' = y2 for dy(1) = y(2).",
    ),
}


def is_latex(text: str) -> bool:
    return bool(re.search(r"\\[a-zA-Z]|\^\{", re.sub(r"[#%].*", "", text)))


def from_latex(text: str) -> str:
    if found := re.search(rf"\\({'|'.join(_UNSUPPORTED)})(?![a-zA-Z])", text):
        raise InputError(f"LaTeX's {found[0]} is not supported. Write each equation out in full.")
    text = _WITHOUT_MEANING.sub(" ", re.sub(r"\\\\", "\n", text))
    text = re.sub(r"(\^\d)(?=[a-zA-Z])", r"\1 ", text)  # an exponent is one character
    text = re.sub(r"\\([a-zA-Z]+)", _word, text)
    before = None
    while before != text:
        before = text
        for pattern, replacement in _RULES:
            text = re.sub(pattern, replacement or _dotted, text)
    if found := re.search(r"\\\w*|[{}]", text):
        raise InputError(
            f"Cannot read {found[0]} in this LaTeX. Write it as plain text: x' = -x^3."
        )
    text = re.sub(r"\b(sinh?|cosh?|tanh?|ln|log|exp) +(\w+)(?= *(?:[-+),.\n]|$))", r"\1(\2)", text)
    return re.sub(r"[.,]\s*$", "", text, flags=re.MULTILINE)


def _word(command: re.Match[str]) -> str:
    """A letter or a function is its name. A command that takes braces waits for its rule."""
    takes_braces = r"d+ot|[dt]?frac|sqrt|bar|overline|mathrm|mathit|operatorname|text"
    if re.fullmatch(takes_braces, command[1]):
        return command[0]
    return _OPERATORS.get(command[1], f" {command[1]}")


def _dotted(match: re.Match[str]) -> str:
    return f" {match[2] or match[3]}{match[4] or ''}" + "'" * len(match[1])


def refuse_foreign_syntax(text: str) -> None:
    """For text that could not be read."""
    for language, (pattern, remedy) in FOREIGN.items():
        if re.search(pattern, text, re.MULTILINE):
            raise InputError(f"This looks like {language}, whose syntax is not read. {remedy}")
