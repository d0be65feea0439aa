"""A place among an expression's tokens, and errors that point to it."""

from typing import NoReturn

from sympy import Expr

from equiseek.dynamics.scope import Scope
from equiseek.dynamics.tokens import Token, tokens_of
from equiseek.errors import InputError


class Cursor:
    def __init__(self, text: str, scope: Scope, where: str, bound: dict[str, Expr]) -> None:
        self.text, self.scope, self.where, self.bound = text, scope, where, bound
        self.tokens, self.index = tokens_of(text), 0
        scope.spend(len(self.tokens))

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def take(self) -> Token:
        token = self.tokens[self.index]
        self.index += token.kind != "end"
        return token

    def accept(self, *texts: str) -> bool:
        found = self.next.text in texts and not (
            self.next.kind == "name" and self.is_known(self.next.text)
        )
        self.index += found
        return found

    def is_known(self, name: str) -> bool:
        return name in self.bound or name in self.scope.names

    def fail(self, token: Token, message: str) -> NoReturn:
        start = max(0, token.position - 40)
        excerpt = "".join(c if c.isprintable() else " " for c in self.text[start : start + 80])
        caret = " " * (token.position - start) + "^"
        raise InputError(f"{self.where}: {message}\n    {excerpt}\n    {caret}")

    def expect(self, text: str) -> None:
        token = self.take()
        if token.text == text:
            return
        if token.kind == "end":
            closing = {")": "(", "]": "[", "|": "|"}.get(text)
            self.fail(
                token,
                f"a '{closing}' is never closed. Add the '{text}'."
                if closing
                else f"'{text}' is missing.",
            )
        if token.kind == "number":
            self.fail(
                token,
                f"an operator is missing before '{token.text}'. Write * to multiply, or ^ for a "
                "power.",
            )
        self.fail(token, f"unexpected {token.text!r}. The operators are + - * / ^ and brackets.")
