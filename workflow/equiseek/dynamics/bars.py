"""Tell the bars of |x| from the bar that means "or"."""

from sympy import Expr

from equiseek.dynamics.functions import COMPARISONS, truth
from equiseek.dynamics.tokens import Cursor

TWO_READINGS = "this | has two readings. Write abs(...), or the word `or`."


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
