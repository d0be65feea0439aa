"""Linear equations over the rationals."""

from collections.abc import Iterable, Mapping
from typing import Any

from flint import fmpq, fmpq_mat

Row = Mapping[int, Any]  # coefficients by unknown, as Fractions or flint's rationals


def rational(value: Any) -> Any:
    return fmpq(int(value.numerator), int(value.denominator))


def reduced(rows: Iterable[Row], width: int) -> dict[int, dict[int, Any]]:
    """The reduced row echelon form, with each row under the number of its leading column."""
    rows = [row for row in rows if row]
    matrix = fmpq_mat(len(rows), width)
    for index, row in enumerate(rows):
        for column, value in row.items():
            matrix[index, column] = rational(value)
    echelon, rank = matrix.rref() if rows else (matrix, 0)
    entries = (
        {k: value for k, value in enumerate(row) if value} for row in echelon.tolist()[:rank]
    )
    return {min(row): row for row in entries}


def solutions(rows: Iterable[Row], count: int) -> list[dict[int, Any]] | None:
    """Each unknown, as a combination of the free ones. None if there is no solution.

    Column `count` holds the constant term of each equation, and of each combination.
    """
    leading = reduced(rows, count + 1)
    if count in leading:
        return None
    return [
        {j: -value for j, value in leading[k].items() if j != k} if k in leading else {k: fmpq(1)}
        for k in range(count)
    ]
