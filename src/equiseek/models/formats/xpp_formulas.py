"""XPPAUT's formulas, rewritten in the grammar of typed equations.

XPP has three levels, and each groups to the left: + - |, then * / &, then ^ and the comparisons.
So -x^3^2 is -((x^3)^2), and 1+x*x>0 is 1+x*(x>0). A leading minus or `not` binds like *.
"""

import re
from collections.abc import Callable, Sequence
from typing import NoReturn

from equiseek.errors import InputError

LEVELS = (("+", "-", "|"), ("*", "/", "&"), ("^", "**", "<", ">", "<=", ">=", "==", "!="))
WORDS = {"|": " or ", "&": " and "}
# The functions whose meaning differs from that of the same name in typed equations.
FUNCTIONS = {
    "heav": "({0} >= 0)",
    "mod": "(sign({0})*mod(abs({0}), abs({1})) + ({1})*(sign({0})*mod(abs({0}), abs({1})) < 0))",
}
MOST_TOKENS = 600_000  # in a whole file, once its sums are written out
_TOKEN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|i'|\w+|\*\*|[<>=!]=|\S")


class Formulas:
    """`whole` gives the value of a typed constant. shift() counts along one of the `lists`."""

    def __init__(
        self, source: str, whole: Callable[[str], int], lists: Sequence[Sequence[str]]
    ) -> None:
        self._source, self._whole, self._lists = source, whole, lists
        self._text, self._tokens, self._place, self._spent = "", [""], 0, 0
        self._counter: int | None = None

    def rewritten(self, text: str) -> str:
        outer = self._text, self._tokens, self._place
        self._text, self._tokens, self._place = text, [*_TOKEN.findall(text), ""], 0
        try:
            typed = self._level(0)
        except RecursionError:
            self._fail("is nested too deeply, or circular. Flatten it")
        self._expect("")
        self._text, self._tokens, self._place = outer
        return typed

    def _level(self, level: int) -> str:
        if level == len(LEVELS):
            return self._atom()
        left = self._prefixed() if level == 1 else self._level(level + 1)
        while self._next in LEVELS[level]:
            operator = self._take().replace("**", "^")
            left = f"{left}{WORDS.get(operator, operator)}{self._level(level + 1)}"
            left = left if operator in "+-*/" else f"({left})"
        return left

    def _prefixed(self) -> str:
        if self._next == "not":
            self._take()
            return f"({self._level(2)} == 0)"
        return self._take() + self._level(2) if self._next in ("-", "+") else self._level(2)

    def _atom(self) -> str:
        token = self._take()
        if token in ("-", "+"):  # XPP wants brackets here, and there is only one reading
            return f"({token}{self._level(2)})"
        if token == "(":
            inside = self._level(0)
            self._expect(")")
            return f"({inside})"
        if token == "not":
            self._fail("has a not() after an operator, which XPP misreads. Put it in brackets")
        if token == "i'" and self._counter is not None:
            return f"({self._counter})"
        if not re.fullmatch(r"[\w.][-+\w.]*", token):
            self._fail(f"has {token or 'its end'!r} where a value should be. Check its operators")
        return self._call(token) if self._next == "(" and token[0].isalpha() else token

    def _call(self, name: str) -> str:
        parts = self._arguments({"if": 1, "sum": 2, "shift": 2, "heav": 1, "mod": 2}.get(name))
        if name == "if":
            for word in ("then", "else"):
                self._expect(word)
                parts += self._arguments(1)
        elif name == "sum":
            return self._sum(*map(self._whole, parts))
        elif name == "shift":
            return self._shifted(parts[0], self._whole(parts[1]))
        elif name == "mod":  # which repeats its arguments
            self._spent += sum(map(len, parts))
        return (
            FUNCTIONS[name].format(*parts) if name in FUNCTIONS else f"{name}({', '.join(parts)})"
        )

    def _arguments(self, count: int | None) -> list[str]:
        self._expect("(")
        parts = [self._level(0)]
        while self._next == ",":
            self._take()
            parts.append(self._level(0))
        self._expect(")")
        if count not in (None, len(parts)):
            self._fail(f"has {len(parts)} arguments where XPP takes {count}. Check its commas")
        return parts

    def _sum(self, first: int, last: int) -> str:
        self._expect("of")
        start, outer, terms = self._place, self._counter, []
        for self._counter in range(first, max(first, last) + 1):
            self._place = start
            terms += self._arguments(1)
        self._counter = outer
        return f"({' + '.join(terms)})" if first <= last else "0"

    def _shifted(self, name: str, steps: int) -> str:
        for names in self._lists:
            if name in names:
                if 0 <= (place := names.index(name) + steps) < len(names):
                    return names[place]
                break
        raise InputError(f"{self._source}: shift({name},...) leads outside the variables.")

    @property
    def _next(self) -> str:
        return self._tokens[self._place]

    def _take(self) -> str:
        token, self._spent = self._next, self._spent + 1
        if self._spent > MOST_TOKENS:
            raise InputError(
                f"{self._source}: its sums have too many terms, beyond the limit of "
                f"{MOST_TOKENS:,} names, numbers and operators. Use fewer cells."
            )
        self._place += bool(token)
        return token

    def _expect(self, token: str) -> None:
        if (found := self._take()) != token:
            wanted = repr(token) if token else "an operator"
            self._fail(f"has {found or 'its end'!r} where XPP expects {wanted}. Add that")

    def _fail(self, fault: str) -> NoReturn:
        raise InputError(f"{self._source}: {self._text[:60]!r} {fault}.")
