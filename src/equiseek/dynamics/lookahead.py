"""Where the parser must look ahead: at a bar, which may be |x| or "or", and at a sum over cells."""

from dataclasses import dataclass

from sympy import Expr

from equiseek.dynamics.functions import COMPARISONS, truth
from equiseek.dynamics.tokens import Cursor, Token

TWO_READINGS = "this | has two readings. Write abs(...), or the word `or`."
BEFORE_A_CONDITION = (",", "for", "if")


def opens_bars(cursor: Cursor) -> bool:
    """Whether a bar after a value starts |...|. Around a comparison or alone, it means "or"."""
    inside, depth = list[str](), 0
    for token in cursor.tokens[cursor.index + 1 :]:
        depth += (token.text in ("(", "[")) - (token.text in (")", "]"))
        if depth < 0 or token.text in (*COMPARISONS, ""):
            return False
        if token.text == "|" and not depth:
            break
        inside.append(token.text)
    # |a|x|-1| is |a| x |-1|, or the size of a|x| - 1.
    if inside[:1] in (["+"], ["-"]) and "|" in cursor.text[: cursor.next.position]:
        cursor.fail(cursor.next, TWO_READINGS)
    return bool(inside)


def accept_as_or(cursor: Cursor, left: Expr) -> bool:
    """| or ||. Among other bars, only after a condition."""
    if (first := cursor.next).text != "|":
        return False
    count = 1 + (cursor.tokens[cursor.index + 1].text == "|")
    if cursor.text.count("|") > count and truth(left) != left:
        cursor.fail(first, TWO_READINGS)
    cursor.index += count
    return True


@dataclass(frozen=True)
class Extent:
    """Places among `tokens`, in which the term and the condition each end with a bracket."""

    index: str
    start: int
    condition: int | None
    end: int
    tokens: tuple[Token, ...]


def extent_of_sum(cursor: Cursor) -> Extent | None:
    """From just inside the opening bracket. None if it never closes, or has no new index."""
    tokens, depth, in_index = cursor.tokens, 1, 0
    index = mark = None
    for place in range(cursor.index, len(tokens)):
        text = tokens[place].text
        depth += (text == "(") - (text == ")")
        in_index += (text == "[") - (text == "]")
        is_new_name = tokens[place].kind == "name" and not cursor.is_known(text)
        if in_index and is_new_name:
            index = index or text
        elif depth == 1 and not in_index and place > cursor.index and not cursor.is_known(text):
            before = tokens[place - 1]
            follows_a_value = before.kind != "operator" or before.text in ")]|'"
            if text in BEFORE_A_CONDITION and follows_a_value:
                mark = place
            elif text == "else":  # the "if" before it was part of the term
                mark = None
        if not depth:
            break
    if depth or index is None:
        return None
    if mark is None:
        return Extent(index, cursor.index, None, place + 1, tokens)
    closing = tokens[mark]._replace(kind="operator", text=")")
    closed = (*tokens[:mark], closing, *tokens[mark + 1 :])
    return Extent(index, cursor.index, mark + 1, place + 1, closed)
