"""Turn the text of an expression into SymPy through an allow-list. Nothing is executed."""

import re
from collections.abc import Mapping
from fractions import Fraction
from functools import reduce

import sympy
from sympy import Expr

from equiseek.dynamics import complex_parts, functions, parities
from equiseek.dynamics.arithmetic import (
    MAX_EXPONENT,
    MAX_NUMBER_BITS,
    bits,
    is_finite_number,
    is_real_number,
    power,
)
from equiseek.dynamics.balls import without_ties
from equiseek.dynamics.functions import COMPARISONS, FUNCTIONS, OF_CONSTANTS, TWO_ARGUMENTS
from equiseek.dynamics.lookahead import accept_as_or, extent_of_sum, opens_bars
from equiseek.dynamics.scope import Scope
from equiseek.dynamics.system import partial_derivatives
from equiseek.dynamics.tokens import SUPERSCRIPTS, Cursor, Token, plain
from equiseek.errors import InputError, did_you_mean

MAX_LENGTH = 50_000
MAX_NESTING = 40
KEYWORDS = ("if", "else", "and", "or", "not")
CONDITIONALS = ("if", "where", "ifelse")
_ARGUMENT_COUNTS = dict.fromkeys(CONDITIONALS, 3) | dict.fromkeys(
    (*TWO_ARGUMENTS, "pow", "power", "mod"), 2
)
I_AS_A_NUMBER = "i was read as the cell's number. For √-1, add --complex."
_RAISED = str.maketrans(SUPERSCRIPTS, "0123456789+-")


def parse_expression(
    text: str,
    names: Mapping[str, Expr] | Scope,
    where: str,
    bound: Mapping[str, Expr] | None = None,
) -> Expr:
    """`where` names the place for error messages. `bound` holds arguments and indices."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"{where} is longer than {MAX_LENGTH} characters. Shorten it.")
    scope = names if isinstance(names, Scope) else Scope(names)
    return scope.check_size(_Parser(plain(text), scope, where, dict(bound or {})).parse(), where)


class _Parser(Cursor):
    """One method for each level of precedence, from the loosest to the tightest."""

    depth = 0
    in_bars = in_index = in_sum = False

    def parse(self) -> Expr:
        expression = self.conditional()
        self.expect("")
        return expression

    def conditional(self) -> Expr:
        self.depth += 1
        if self.depth > MAX_NESTING:
            self.fail(self.next, f"nested more than {MAX_NESTING} levels deep. Flatten it.")
        value = self.comparison()
        if self.next.kind != "end" and self.next.text not in ")],":
            value = self.logic(value)
            if self.accept("?"):
                yes = self.conditional()
                self.expect(":")
                value = functions.choose(value, yes, self.conditional())
            elif self.accept("if"):
                condition = self.logic(self.comparison())
                self.expect("else")
                value = functions.choose(condition, value, self.conditional())
        self.depth -= 1
        return value

    def logic(self, first: Expr) -> Expr:
        alternatives = [first]
        while True:
            if self.accept("and", "&&", "&"):
                alternatives[-1] = functions.both(alternatives[-1], self.comparison())
            elif self.accept("or") or (not self.in_bars and accept_as_or(self, alternatives[-1])):
                alternatives.append(self.comparison())
            else:
                return reduce(functions.either, alternatives)

    def comparison(self) -> Expr:
        negated = self.accept("not", "!")
        value, holds = self.sum(), []
        while self.next.text in COMPARISONS:
            relation, left, value = self.take().text, value, self.sum()
            holds.append(functions.compare(left, relation, value))
        value = sympy.Mul(*holds) if holds else value
        return 1 - functions.truth(value) if negated else value

    def sum(self) -> Expr:
        terms = [self.product()]
        while self.next.text in ("+", "-"):
            terms.append(self.product() if self.take().text == "+" else -self.product())
        return sympy.Add(*terms)

    def product(self) -> Expr:
        first, factors, divided = self.next, [self.signed()], None
        while (token := self.next).text in ("*", "/", "%") or self.is_juxtaposed():
            if self.accept("%"):
                factors = [self.applied("mod", [sympy.Mul(*factors), self.signed()], token)]
                continue
            if token.text in ("*", "/"):
                self.take()
                divided = self.index if token.text == "/" else None
            elif divided is not None:
                self.refuse_open_denominator(divided)
            factor = self.signed()
            if token.text == "/" and (factor := without_ties(factor)) == 0 and not self.in_sum:
                self.fail(token, "division by zero. Check the denominator's parameters.")
            factors.append(1 / factor if token.text == "/" else factor)
        if len(factors) == 1:
            return factors[0]
        if sum(map(bits, factors)) > MAX_NUMBER_BITS:
            self.fail(first, "this product has too many digits. Rescale the variables.")
        value = sympy.Mul(*factors)
        return self.checked(value, first) if value.is_number else value

    def is_juxtaposed(self) -> bool:
        """Whether a factor follows without a *. PySINDy writes a constant term as "0.5 1"."""
        token, before = self.next, self.tokens[self.index - 1]
        if token.kind == "name":
            return token.text not in KEYWORDS or self.is_known(token.text)
        if token.text == "|":
            return not self.in_bars and opens_bars(self)
        return token.text == "(" or (token.text == "1" and before.kind == "number")

    def refuse_open_denominator(self, start: int) -> None:
        """8/3 z is a fraction times z. In 1/2x and a/b c, the last factor may be below the line."""
        is_fraction = self.tokens[start - 2].kind == self.tokens[start].kind == "number"
        if not (is_fraction and self.next.spaced):
            below = self.text[self.tokens[start].position : self.next.position].strip()
            factor = self.next.text
            factor = "(...)" if factor == "(" else factor
            self.fail(
                self.next,
                f"this can mean .../({below}*{factor}) or (.../{below})*{factor}. Write one of "
                "them.",
            )

    def signed(self) -> Expr:
        sign = 1
        while self.next.text in ("+", "-"):
            sign *= 1 if self.take().text == "+" else -1
        value = self.raised(self.atom())
        return value if sign > 0 else -value

    def raised(self, base: Expr) -> Expr:
        token = self.next
        if token.kind == "superscript":
            digits = self.take().text.translate(_RAISED)
            if not re.fullmatch(r"[-+]?[0-9]{1,9}", digits):
                self.fail(token, "this superscript is not a whole number. Write it with ^.")
            exponent = sympy.Integer(int(digits))
        elif self.accept("^", "**"):
            self.depth += 1
            if self.depth > MAX_NESTING:
                self.fail(token, f"nested more than {MAX_NESTING} levels deep. Flatten it.")
            start, exponent = self.next, self.signed()
            self.depth -= 1
            if (
                self.is_juxtaposed()
                and not self.next.spaced
                and self.tokens[self.index - 1].text != ")"
            ):
                top = self.text[start.position : self.next.position]
                after = self.next.text.replace("(", "(...)")
                self.fail(
                    self.next,
                    f"this can mean ...^({top}*{after}) or (...^{top})*{after}. Write one of them.",
                )
        else:
            return base
        return self.powered(base, exponent, token)

    def powered(self, base: Expr, exponent: Expr, token: Token) -> Expr:
        if (value := power(base, exponent)) is None:
            self.fail(token, f"this power is too large. Keep exponents within ±{MAX_EXPONENT}.")
        return value if base.is_Symbol else self.checked(value, token)

    def atom(self) -> Expr:
        token = self.take()
        if token.kind == "number":
            exponent = token.text.lower().partition("e")[2]
            if len(token.text) > 400 or abs(int(exponent or 0)) > 300:
                self.fail(token, "this number is outside 1e-300 to 1e300. Rescale the variables.")
            if (letter := re.search("([eE])[-+]", token.text)) and self.is_known(letter[1]):
                self.scope.readings[f"{token.text} was read as a number, without {letter[1]}."] = (
                    None
                )
            value = sympy.Rational(*Fraction(token.text).as_integer_ratio())
            return self.checked(value, token) if exponent or len(token.text) > 300 else value
        if token.text in ("(", "|"):
            outer, self.in_bars = self.in_bars, token.text == "|"
            inside = self.conditional()
            self.expect("|" if self.in_bars else ")")
            self.in_bars = outer
            if token.text == "(":
                return inside
            return sympy.Abs(inside, evaluate=not self.scope.is_complex or inside.is_number)
        if token.kind != "name":
            found = repr(token.text) if token.text else "the end"
            self.fail(token, f"expected a number, a name or '(', and found {found}.")
        name, known = token.text, self.is_known(token.text)
        if self.next.text == "(" and name not in self.bound and (own := self.scope.function(name)):
            return own(self.arguments())
        is_constant = name in ("t", "pi", "π") or (name == "i" and self.scope.is_complex)
        if self.next.text == "(" and (name in FUNCTIONS or not (known or is_constant)):
            return self.call(token)
        if name.lower() in FUNCTIONS and not known:
            return self.function_without_brackets(token)
        return self.quantity(token)

    def quantity(self, token: Token) -> Expr:
        name, cell, order = token.text, list[int](), 0
        while self.accept("["):
            outer, self.in_index = self.in_index, True
            indices, self.in_index = self.listed("]"), outer
            for index in indices:
                if not index.is_Integer:
                    self.fail(token, f"an index of '{name}' is not a whole number.")
                cell.append(int(index))
        while self.accept("'"):
            order += 1
        is_bare_i = name == "i" and not (cell or order or self.in_index or self.is_compared())
        if is_bare_i and self.scope.is_complex:
            return sympy.I
        if name in self.bound and not cell and not order:
            if is_bare_i and self.bound[name].is_Integer:
                self.scope.readings[I_AS_A_NUMBER] = None
            return self.bound[name]
        self.skip_time_argument(token)
        if (value := self.scope.value(name, tuple(cell), order)) is not None:
            return value
        if name in ("t", "time"):
            self.fail(
                token,
                f"the equation depends on time, and here the system must be autonomous. Add {name} "
                f"as a variable: {name}' = 1.",
            )
        if not cell and self.tokens[self.index - 2].text == "[":
            self.fail(
                token,
                f"unknown symbol '{name}'. If it is an index, give its range with --index "
                f"{name}=N.",
            )
        shown = name + (str(cell) if cell else "") + "'" * order
        self.fail(
            token,
            f"unknown symbol '{shown}'. Give it a value as a parameter, or an "
            f"equation.{self.scope.hint(name)}",
        )

    def is_compared(self) -> bool:
        """Whether the name just read stands beside a comparison, as i does in j != i."""
        return bool({self.tokens[self.index - 2].text, self.next.text} & COMPARISONS.keys())

    def skip_time_argument(self, token: Token) -> None:
        """x(t) is x. Any other time in its place is a delay, or else a product that needs a *."""
        ahead = [each.text for each in self.tokens[self.index : self.index + 3]]
        if re.fullmatch(r"\(\d+\)", "".join(ahead)) and self.scope.is_state(token.text):
            self.fail(token, "this can be an element, as in MATLAB, or a product. Use [ ] or *.")
        if ahead[:2] != ["(", "t"] or "t" in self.bound:
            return
        if self.scope.is_state(token.text) and ahead[2] == ")":
            self.index += 3
        elif self.scope.is_state(token.text):
            self.fail(
                token,
                "this is a delay, which is not supported, or a product. For a product, write "
                f"{token.text}*(t...).",
            )
        elif ahead[2] == ")":
            self.fail(
                token,
                f"this can mean a function of time, or {token.text}*t. Define {token.text}(t), or "
                "write the *.",
            )

    def listed(self, closing: str) -> list[Expr]:
        outer, self.in_bars = self.in_bars, False
        items = [self.conditional()]
        while self.accept(","):
            items.append(self.conditional())
        self.expect(closing)
        self.in_bars = outer
        return items

    def arguments(self) -> list[Expr]:
        self.expect("(")
        return self.listed(")")

    def function_without_brackets(self, token: Token) -> Expr:
        """Only sin^2(x) and sin²(x) have one reading."""
        exponent = self.take().text.translate(_RAISED)
        exponent = self.take().text if exponent in ("^", "**") else exponent
        if not (exponent.isdecimal() and len(exponent) < 4 and self.next.text == "("):
            self.fail(
                token,
                f"{token.text} is a function. Write {token.text}(...), and any power after the "
                "brackets.",
            )
        return self.powered(self.call(token), sympy.Integer(int(exponent)), token)

    def call(self, token: Token) -> Expr:
        name = token.text.lower()
        if name in ("sum", "mean"):
            return self.over_cells(token)
        if name == "diff":
            return self.derivative(token)
        if name in complex_parts.FUNCTIONS and self.scope.is_complex:
            if len(arguments := self.arguments()) != 1:
                self.fail(token, f"{name} takes 1 argument(s), not {len(arguments)}.")
            return complex_parts.FUNCTIONS[name](arguments[0], evaluate=False)
        if name not in (*FUNCTIONS, *OF_CONSTANTS, *CONDITIONALS, "pow", "power"):
            hint = did_you_mean(name, FUNCTIONS) or f" Use: {', '.join(FUNCTIONS)}."
            self.fail(
                token,
                f"unknown function '{token.text}'. Define it, or give it a value if it is a "
                f"factor.{hint}",
            )
        arguments = self.arguments()
        if name == "if" and self.accept("then"):
            arguments += self.arguments()
            self.expect("else")
            arguments += self.arguments()
        return self.applied(name, arguments, token)

    def applied(self, name: str, arguments: list[Expr], token: Token) -> Expr:
        count = _ARGUMENT_COUNTS.get(name, 1)
        if name in ("min", "max") and 2 < len(arguments) < 7:
            return reduce(FUNCTIONS[name], arguments)
        if len(arguments) != count:
            self.fail(token, f"{name} takes {count} argument(s), not {len(arguments)}.")
        if name in CONDITIONALS:
            return functions.choose(*arguments)
        if name in ("pow", "power"):
            return self.powered(arguments[0], arguments[1], token)
        if name == "sqrt":
            return self.powered(arguments[0], sympy.S.Half, token)
        if name in OF_CONSTANTS and (
            any(each.free_symbols for each in arguments) or arguments[1:] == [0]
        ):
            self.fail(token, f"{name} is supported only for constants, since it has endless jumps.")
        # SymPy turns exp(k*log(a)) into the power a^k.
        logarithms = [t for t in sympy.Add.make_args(arguments[0]) if t.has(sympy.log)]
        if name == "exp" and any(abs(t.as_coeff_Mul()[0]) > MAX_EXPONENT for t in logarithms):
            self.fail(token, f"this power is too large. Keep exponents within ±{MAX_EXPONENT}.")
        return self.checked(parities.applied((FUNCTIONS | OF_CONSTANTS)[name], *arguments), token)

    def derivative(self, token: Token) -> Expr:
        """diff(H, p) is a partial derivative, and diff(V, x, y) a mixed one."""
        value, *variables = self.arguments()
        is_partial = all(each.is_Symbol and each.is_real and each.name != "t" for each in variables)
        if not (0 < len(variables) < 5 and is_partial) or self.scope.is_complex:
            self.fail(token, "write diff(H, p), where p is a real variable. For a rate, write x'.")
        for each in variables:
            value = self.checked(partial_derivatives(value, {each}).get(each, sympy.S.Zero), token)
        return value

    def over_cells(self, token: Token) -> Expr:
        """sum(...) and mean(...) run over the one index in them that has no value yet."""
        self.expect("(")
        extent = extent_of_sum(self)
        if extent is None:
            self.fail(token, f"write it as {token.text}(x[j] - x[i]), with a new index such as j.")
        outer, was_in_sum = self.bound, self.in_sum
        cells, terms, weights = self.scope.summed(outer), [], []
        self.scope.spend((extent.end - extent.start) * len(cells))
        # A term may have no value at a cell that a condition then leaves out.
        tokens, self.tokens, self.in_sum = self.tokens, extent.tokens, True
        for cell, weight in cells:
            self.bound = outer | {extent.index: sympy.Integer(cell)}
            holds = (
                sympy.S.One if extent.condition is None else self.up_to_bracket(extent.condition)
            )
            if (holds := functions.truth(holds)) != 0:
                terms.append(weight * holds * self.up_to_bracket(extent.start))
                weights.append(weight * holds)
        self.index, self.bound, self.tokens, self.in_sum = extent.end, outer, tokens, was_in_sum
        total = sympy.Add(*terms)
        if total.has(sympy.zoo, sympy.nan) and not self.in_sum:
            example = f"{token.text}(..., {extent.index} != i)"
            self.fail(token, f"a term has no value. To leave out the cell itself, write {example}.")
        return total / (sympy.Add(*weights) or 1) if token.text.lower() == "mean" else total

    def up_to_bracket(self, start: int) -> Expr:
        self.index = start
        value = self.conditional()
        self.expect(")")
        return value

    def checked(self, value: Expr, token: Token) -> Expr:
        is_allowed = is_finite_number if self.scope.is_complex else is_real_number
        if not is_allowed(self.scope.check_size(value, self.where)):
            if self.in_sum and not is_finite_number(value):
                return sympy.nan
            self.fail(token, "this is not a finite real number. Check the values in it.")
        return value
