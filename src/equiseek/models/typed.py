"""Equations as people write them: with constants, functions, higher derivatives and cells."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr

from equiseek.dynamics.building import parse_domain
from equiseek.dynamics.scope import Cell
from equiseek.dynamics.system import MAX_DIMENSION, System
from equiseek.dynamics.tokens import NAME
from equiseek.errors import InputError
from equiseek.models.cells import Cells
from equiseek.models.complex_variables import as_real, require_variables
from equiseek.models.definitions import (
    Definition,
    Definitions,
    Indices,
    bound_in,
    cell_of,
    count_numbers,
    indices_of,
    is_general,
)
from equiseek.models.implicit import solved_for
from equiseek.models.maps import as_next_values
from equiseek.models.model import Model
from equiseek.models.options import ModelOptions
from equiseek.models.statements import (
    HEAD,
    INDEX,
    MARKED,
    Statement,
    in_plain_type,
    texts_of,
    with_primes,
)
from equiseek.runtime.progress import Pulse

HIGHEST_ORDER = 8
_FUNCTION = re.compile(rf"\s*({NAME})\s*\(\s*({NAME}(?:\s*,\s*{NAME})*)\s*\)\s*")
_START = re.compile(rf"\s*({NAME}{INDEX}'*)\s*\(\s*0\s*\)\s*")


@dataclass(frozen=True)
class _Equation:
    """`subject` is the variable whose derivative stands first on the left."""

    statement: Statement
    subject: tuple[str, Cell]
    bound: dict[str, Expr]
    where: str


def read_typed(
    statements: list[Statement],
    options: ModelOptions,
    cells: Cells,
    names_are_literal: bool = False,
) -> Model:
    """With `names_are_literal`, as in XPP, xdot is a name and not the derivative of x."""
    parameters, complex_names = options.parameters, options.complex_names
    statements = in_plain_type(statements)
    if stepped := as_next_values(statements, [*parameters, *cells.sizes]):
        statements = stepped.statements
    if not names_are_literal:
        statements = with_primes(statements, parameters.keys())
    is_map = options.map or stepped is not None
    if not any(MARKED.search(text) for text in texts_of(statements)):
        statements = [_as_rate(each) for each in statements]
    scope, lines, starts = Definitions(cells, complex_names), [], []
    for statement in statements:
        if start := _START.fullmatch(str(statement.left)):
            starts.append(Statement(start[1], statement.right))
        elif not _is_defined(statement, scope):
            lines.append(statement)
    for name, value in parameters.items():
        _override(name, value, scope)
    scope.define_strengths()
    equations = _for_each_cell(lines, scope)
    _find_variables(equations, statements, scope, parameters)
    if is_map and max(scope.orders.values()) > 1:
        raise InputError(
            "A map gives each variable's next value, so it has no x''. Write earlier values as "
            "x[n-1]."
        )
    if complex_names and "i" in scope.names:
        raise InputError("With --complex, i is √-1. Give your own i another name.")
    require_variables(complex_names, {name for name, _ in scope.orders})
    symbols, rhs = _first_order(equations, scope)
    if complex_names:
        symbols, rhs = as_real(symbols, rhs)
    if (clock := scope.clock) is not None:
        symbols, rhs = [*symbols, clock], [*rhs, clock + 1 if is_map else sympy.S.One]
    constants, names = scope.constants, [symbol.name for symbol in symbols]
    bounds = parse_domain(_for_all_cells(options.domain, names), names, scope)
    system = System(
        tuple(symbols),
        tuple(rhs),
        bounds,
        tuple(scope.free.values()),
        _start(starts, names, scope),
    )
    return Model(
        system,
        names,
        bounds,
        constants,
        is_map,
        clock=None if clock is None else clock.name,
        complex_names=complex_names,
        readings=tuple(scope.readings),
        earlier=stepped.earlier if stepped else None,
        unused=tuple(name for name in parameters if not scope.has_used(name.partition("[")[0])),
    )


def _override(name: str, value: Any, scope: Definitions) -> None:
    if not (head := HEAD.fullmatch(name)) or head[3]:
        raise InputError(f"parameters: {name!r} is not a name. Use letters, digits and _.")
    given = Definition(value, f"parameters.{name}")
    scope.define(head[1], indices_of(head[2]), given, replace=True)


def _as_rate(statement: Statement) -> Statement:
    """Where no line marks a derivative, each gives the rate of the name on its left."""
    if not (head := HEAD.fullmatch(str(statement.left))):
        raise InputError(
            f"{str(statement.left)[:80]!r} is not the derivative of a variable. Write x' = ..."
        )
    return Statement(f"{head[1]}{head[2]}'", statement.right)


def _is_defined(statement: Statement, scope: Definitions) -> bool:
    """Adds the statement to the scope, if it defines a quantity or a function."""
    left = statement.left if isinstance(statement.left, str) else ""
    if function := _FUNCTION.fullmatch(left):
        arguments = tuple(name.strip() for name in function[2].split(","))
        scope.define(function[1], (), Definition(statement.right, f"{function[1]}()", arguments))
    elif (head := HEAD.fullmatch(left)) and not head[3]:
        scope.define(
            head[1], indices_of(head[2]), Definition(statement.right, f"equations.{head[1]}")
        )
    else:
        return False
    return True


def _for_each_cell(lines: list[Statement], scope: Definitions) -> list[_Equation]:
    """A line for one cell replaces that for its row, and one for a row replaces the general one."""
    subjects = [_subject_of(statement) for statement in lines]
    for name, indices in subjects:
        if indices and not count_numbers(indices):
            scope.shapes[name] = indices
    equations = list[_Equation]()
    for statement, (name, indices) in zip(lines, subjects, strict=True):
        where = f"equations.{name}"
        if not is_general(indices):
            equations.append(_Equation(statement, (name, cell_of(indices, where)), {}, where))
            continue
        shape = scope.shapes.get(name, indices) if count_numbers(indices) else indices
        cells = [(cell, bound_in(indices, cell)) for cell in scope.cells.ranges(shape, where)]
        own = [_Equation(statement, (name, cell), bound, where) for cell, bound in cells if bound]
        if not own:
            raise InputError(f"{where}: there is no cell [{','.join(indices)}]. They count from 0.")
        equations += own
        if len(equations) > 3 * MAX_DIMENSION:
            break
    fewest_letters: dict[tuple[str, Cell], int] = {}
    for each in sorted(equations, key=lambda each: -len(each.bound)):
        fewest_letters[each.subject] = len(each.bound)
    equations = [each for each in equations if len(each.bound) == fewest_letters[each.subject]]
    if not 1 <= len(fewest_letters) <= MAX_DIMENSION:
        raise InputError(f"equations: found {len(equations)}. Give from 1 to {MAX_DIMENSION}.")
    return sorted(equations, key=lambda each: each.subject[1]) if scope.shapes else equations


def _subject_of(statement: Statement) -> tuple[str, Indices]:
    """The variable whose derivative is the highest on the left, or else in the whole line."""
    left, right = (list(MARKED.finditer(text)) for text in texts_of([statement]))
    if not left and not right:
        raise InputError(
            f"{str(statement.left)[:60]!r} is neither a name to define nor part of a differential "
            "equation. Algebraic constraints are not supported: solve it for one name."
        )
    highest = max(left or right, key=lambda mark: len(mark[3]))
    return highest[1], indices_of(highest[2])


def _find_variables(
    equations: list[_Equation],
    statements: list[Statement],
    scope: Definitions,
    parameters: Mapping[str, Any],
) -> None:
    """Whatever is differentiated is a variable."""
    scope.orders.update({equation.subject: 1 for equation in equations})
    for mark in (mark for text in texts_of(statements) for mark in MARKED.finditer(text)):
        name, indices = mark[1], indices_of(mark[2])
        if len(mark[3]) > HIGHEST_ORDER:
            raise InputError(
                f"{name} has more than {HIGHEST_ORDER} primes. Write it as first-order equations."
            )
        keys = (
            [key for key in scope.orders if key[0] == name]
            if any(re.search(NAME, index) for index in indices)
            else [(name, cell_of(indices, name))]
        )
        for key in keys:
            scope.orders[key] = max(scope.orders.get(key, 0), len(mark[3]))
    defined = {
        head[1] + head[2]
        for each in statements
        if (head := HEAD.fullmatch(str(each.left))) and not head[3]
    }
    for name in (scope.cells.name(*key) for key in scope.orders):
        if name in parameters:
            raise InputError(f"parameters.{name}: '{name}' is also a variable. Rename one of them.")
        if name in defined:
            raise InputError(
                f"'{name}' has both a definition and a derivative. For a starting value, write "
                f"{name}(0) = ..."
            )
    if sum(scope.orders.values()) > MAX_DIMENSION:
        raise InputError(
            f"equations: these have more than {MAX_DIMENSION} variables. Use fewer cells."
        )


def _first_order(equations: list[_Equation], scope: Definitions) -> tuple[list[Expr], list[Expr]]:
    """x'' = f becomes x' and f, for the variables x and x'."""
    highest = {scope.symbol(*key, order): key for key, order in scope.orders.items()}
    rates, implicit = dict[Expr, Expr](), list[tuple[Expr, str]]()
    chained: list[tuple[Expr, Expr, str]] = []  # whose right sides use other rates, or next values
    for equation, left, right in _evaluated(equations, scope):
        is_row = 0 < len(equation.bound) < len(equation.subject[1])
        if is_row and rates.get(left) == right:  # two rows of cells meet at a corner
            continue
        if left in rates:
            raise InputError(
                f"The variable '{scope.cells.name(*highest[left])}' has two equations. Keep one of "
                "them."
            )
        if left in highest and highest.keys().isdisjoint(right.free_symbols):
            rates[left] = right
        elif left in highest and left not in (each[0] for each in chained):
            chained.append((left, right, equation.where))
        else:
            implicit.append((left - right, equation.where))
    chained = _substituted(chained, rates, highest.keys(), scope)
    implicit += [(left - right, where) for left, right, where in chained]
    unknown = [symbol for symbol in highest if symbol not in rates]
    rates |= solved_for([(gap.xreplace(rates), where) for gap, where in implicit], unknown, scope)
    symbols, rhs = [], []
    for key, order in scope.orders.items():
        chain = [scope.symbol(*key, k) for k in range(order + 1)]
        symbols += chain[:-1]
        rhs += [*chain[1:-1], rates[chain[-1]]]
    return symbols, rhs


def _substituted(
    chained: list[tuple[Expr, Expr, str]],
    rates: dict[Expr, Expr],
    highest: Set[Expr],
    scope: Definitions,
) -> list[tuple[Expr, Expr, str]]:
    """Add to `rates` each equation whose right side uses only known ones. Returns the others."""
    while True:
        waiting = []
        for left, right, where in chained:
            if left not in rates and highest & right.free_symbols <= rates.keys():
                rates[left] = scope.check_size(right.xreplace(rates), where)
            else:
                waiting.append((left, right, where))
        if len(waiting) == len(chained):
            return waiting
        chained = waiting


def _evaluated(
    equations: list[_Equation], scope: Definitions
) -> Iterator[tuple[_Equation, Expr, Expr]]:
    """Each with its two sides. Too large a lattice is refused after its first few cells."""
    lines = [id(equation.statement) for equation in equations]
    cell_counts, costs, pulse = Counter(lines), defaultdict(list), Pulse()
    for done, (line, equation) in enumerate(zip(lines, equations, strict=True)):
        pulse.tell("Expanding equation %d of %d.", done + 1, len(equations))
        before, sides = scope.spent, (equation.statement.left, equation.statement.right)
        left, right = (scope.evaluate(side, equation.where, equation.bound) for side in sides)
        costs[line].append(scope.spent - before)
        # The first cell also pays for what all share. The nodes of a graph are not alike.
        if scope.cells.sizes and len(costs[line]) == 3:
            scope.foresee(min(costs[line]) * (cell_counts[line] - 3))
        yield equation, left, right


def _for_all_cells(domain: Mapping[str, Any], names: list[str]) -> dict[str, Any]:
    """Bounds for x, or for x[i], hold for each of its cells."""
    expanded: dict[str, Any] = {}
    for key, bounds in domain.items():
        stem = re.sub(r"\[[^\d]*\]$", "", key)
        expanded |= {name: bounds for name in names if name.startswith(f"{stem}[")} or {key: bounds}
    return expanded


def _start(starts: list[Statement], names: list[str], scope: Definitions) -> dict[str, float]:
    given = {
        each.left: scope.evaluate(each.right, f"{each.left}(0)")
        for each in starts
        if each.left in names
    }
    numbers = {name: float(value) for name, value in given.items() if value.is_number}
    return dict.fromkeys(names, 0.0) | numbers if numbers else {}
