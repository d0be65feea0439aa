"""Find the parts of a sum over cells, such as sum(1/(x[i] - x[j]), j != i)."""

from dataclasses import dataclass

from equiseek.dynamics.tokens import Cursor, Token

BEFORE_A_CONDITION = (",", "for", "if")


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
