"""An SBML model's differential equations.

A species is a variable in the unit in which the model's formulas use it, except that one in a
changing compartment is held as an amount. Whatever no reaction or rate rule changes is a constant.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import libsbml
import sympy
from sympy import Expr

from equiseek.dynamics.building import as_expression, parse_domain
from equiseek.dynamics.system import MAX_DIMENSION, System
from equiseek.dynamics.text import check_size
from equiseek.errors import InputError, did_you_mean
from equiseek.models.formats.mathml import Translator, exact, unsupported
from equiseek.models.formats.sbml_files import MAX_FILE_BYTES, open_sbml
from equiseek.models.model import Model
from equiseek.runtime.guard import guarded

# Reading works out every formula exactly. Antimony says the same in a tenth of the bytes.
SECONDS_PER_MEGABYTE = {"SBML": 60, "Antimony": 600}


def read_sbml(
    path: Path, language: str, parameters: Mapping[str, Any], domain: Mapping[str, Any]
) -> Model:
    def read() -> Model:
        document = open_sbml(path, is_antimony=language == "Antimony")
        try:
            return Kinetics(document.getModel(), parameters, str(path)).as_model(domain)
        except RecursionError:
            raise InputError(
                f"{path}: its functions call themselves, or are nested too deeply. Flatten them."
            ) from None

    check_size(path, MAX_FILE_BYTES)
    return guarded(read, path, SECONDS_PER_MEGABYTE[language])


class Kinetics:
    """Each quantity has a value at the start, and one as the state changes."""

    def __init__(self, model: Any, given: Mapping[str, Any], source: str) -> None:
        self._model, self._source = model, source
        functions = {each.getId(): each.getMath() for each in model.getListOfFunctionDefinitions()}
        self._translator = Translator(functions, source)
        rules = [rule for rule in model.getListOfRules() if rule.isSetMath()]
        self._assigned = {
            rule.getVariable(): rule.getMath() for rule in rules if rule.isAssignment()
        }
        self._driven = {rule.getVariable(): rule.getMath() for rule in rules if rule.isRate()}
        self._initial = {
            a.getSymbol(): a.getMath() for a in model.getListOfInitialAssignments() if a.isSetMath()
        }
        self._species = {each.getId(): each for each in model.getListOfSpecies()}
        self._reactions = {each.getId(): each for each in model.getListOfReactions()}
        self._elements = {
            e.getId(): e for e in [*model.getListOfParameters(), *model.getListOfCompartments()]
        } | self._species
        self._changes: dict[str, list[tuple[int, Any, str]]] = defaultdict(list)
        for name, reaction in self._reactions.items():
            for sign, parts in (
                (-1, reaction.getListOfReactants()),
                (1, reaction.getListOfProducts()),
            ):
                for part in parts:
                    self._changes[part.getSpecies()].append((sign, part, name))
                    self._elements |= (
                        {part.getId(): part} if part.isSetId() and model.getLevel() > 2 else {}
                    )
        for name in given.keys() - self._elements.keys():
            raise InputError(
                f"parameters: {source} has no '{name}'.{did_you_mean(name, self._elements)}"
            )
        self._free = {
            name: sympy.Symbol(name, real=True)
            for name, v in given.items()
            if str(v).strip() == "any"
        }
        self._given = {
            n: self._free[n] if n in self._free else as_expression(v, {}, f"parameters.{n}")
            for n, v in given.items()
        }
        reacting = [name for name in self._species if self._reacts(name)]
        self.variables = {
            name: sympy.Symbol(name, real=True) for name in [*reacting, *self._driven]
        }
        self.clock = sympy.Symbol("time" if "time" not in self._elements else "time_", real=True)
        self._values: dict[tuple[str, bool], Expr] = {}
        self._pending: list[str] = []

    def as_model(self, domain: Mapping[str, Any]) -> Model:
        if not 1 <= len(self.variables) <= MAX_DIMENSION:
            raise InputError(
                f"{self._source} has {len(self.variables)} quantities that reactions or rate rules "
                f"change. Give from 1 to {MAX_DIMENSION}."
            )
        symbols, rhs = list(self.variables.values()), [self.rate(name) for name in self.variables]
        constants = {
            n: v
            for (n, at_start), v in self._values.items()
            if not at_start and n in self._elements and v.free_symbols <= set(self._free.values())
        }
        if timed := any(side.has(self.clock) for side in rhs):
            symbols, rhs = [*symbols, self.clock], [*rhs, sympy.S.One]
        names = [symbol.name for symbol in symbols]
        bounds = parse_domain(domain, names, {})
        system = System(
            tuple(symbols), tuple(rhs), bounds, tuple(self._free.values()), self._start(names)
        )
        return Model(system, names, bounds, constants, clock=self.clock.name if timed else None)

    def value(self, name: str, at_start: bool = False) -> Expr:
        """What the name means in a formula."""
        if (name, at_start) not in self._values:
            with self._working_on(f"{name} at the start" if at_start else name):
                self._values[name, at_start] = self._work_out(name, at_start)
        return self._values[name, at_start]

    def rate(self, name: str, at_start: bool = False) -> Expr:
        """Of a variable."""
        if name in self._driven:
            return self._formula(self._driven[name], at_start, f"the rate rule of {name}")
        species = self._species[name]
        total = sympy.Add(
            *(
                sign * self._stoichiometry(part, at_start) * self.value(reaction, at_start)
                for sign, part, reaction in self._changes[name]
            )
        )
        if factor := species.getConversionFactor() or self._model.getConversionFactor():
            total *= self.value(factor, at_start)
        return total if self._is_diluted(name) else total / self._volume(species, at_start)

    def _work_out(self, name: str, at_start: bool) -> Expr:
        if name in self._reactions:
            return self._flux(self._reactions[name], at_start)
        if name not in self._elements:
            raise InputError(f"{self._source} uses '{name}', which it does not define.")
        if name in self._given and (at_start or name not in self.variables):
            return self._given[name]
        if name in self._assigned:
            return self._formula(self._assigned[name], at_start, f"the rule for {name}")
        if at_start:
            return self._at_start(name)
        if self._is_diluted(name):
            species = self._species[name]
            amount = (
                self.variables[name]
                if name in self.variables
                else self.value(name, True) * self._volume(species, True)
            )
            return amount / self._volume(species, False)
        return self.variables[name] if name in self.variables else self.value(name, True)

    def _at_start(self, name: str) -> Expr:
        element, what = self._elements[name], f"{self._source}: '{name}'"
        if name in self._initial:
            return self._formula(self._initial[name], True, f"the initial assignment of {name}")
        if name in self._species:
            if element.isSetInitialAmount():
                return exact(element.getInitialAmount(), what) / self._volume(element, True)
            concentration = exact(
                element.getInitialConcentration()
                if element.isSetInitialConcentration()
                else float("nan"),
                what,
            )
            return (
                concentration
                * self.value(element.getCompartment(), True)
                / self._volume(element, True)
            )
        if isinstance(element, libsbml.Compartment):
            return exact(element.getSize() if element.isSetSize() else 1, what)
        if isinstance(element, libsbml.SpeciesReference):
            return exact(element.getStoichiometry(), what)
        return exact(element.getValue() if element.isSetValue() else float("nan"), what)

    def _flux(self, reaction: Any, at_start: bool) -> Expr:
        law, name = reaction.getKineticLaw(), reaction.getId()
        own = [*law.getListOfParameters(), *law.getListOfLocalParameters()] if law else []
        local = {
            each.getId(): exact(each.getValue(), f"{self._source}: '{each.getId()}' of {name}")
            for each in own
        }
        return self._formula(
            law.getMath() if law else None, at_start, f"the reaction {name}", local
        )

    def _stoichiometry(self, part: Any, at_start: bool) -> Expr:
        if part.isSetStoichiometryMath():
            return self._formula(part.getStoichiometryMath().getMath(), at_start, "a stoichiometry")
        if part.getId() in self._elements:
            return self.value(part.getId(), at_start)
        is_unset = self._model.getLevel() > 2 and not part.isSetStoichiometry()
        return (
            exact(1 if is_unset else part.getStoichiometry(), f"{self._source}: a stoichiometry")
            / part.getDenominator()
        )

    def _formula(
        self, node: Any, at_start: bool, where: str, local: Mapping[str, Expr] | None = None
    ) -> Expr:
        lookup: Callable[[Any], Expr] = partial(self._lookup, at_start=at_start, local=local or {})
        return self._translator.translate(node, lookup, where)

    def _lookup(self, node: Any, at_start: bool, local: Mapping[str, Expr]) -> Expr:
        if node.getType() == libsbml.AST_NAME_TIME:
            return sympy.S.Zero if at_start else self.clock
        if node.getType() == libsbml.AST_NAME:
            name = node.getName()
            return local[name] if name in local else self.value(name, at_start)
        name = node.getChild(0).getName() if node.getNumChildren() else ""
        if name not in local and (
            name in self._assigned or name not in self._elements or self._is_diluted(name)
        ):
            raise unsupported(
                self._source, f"rateOf({name}), for a quantity with no rate of its own"
            )
        with self._working_on(f"the rate of {name}"):
            return (
                self.rate(name, at_start)
                if name in self.variables and name not in local
                else sympy.S.Zero
            )

    def _volume(self, species: Any, at_start: bool) -> Expr:
        """What a species' amount is divided by in formulas."""
        compartment = self._model.getCompartment(species.getCompartment())
        if (
            species.getHasOnlySubstanceUnits()
            or not compartment
            or compartment.getSpatialDimensionsAsDouble() == 0
        ):
            return sympy.S.One
        return self.value(species.getCompartment(), at_start)

    def _reacts(self, name: str) -> bool:
        species, has_rule = self._species[name], name in self._assigned or name in self._driven
        return name in self._changes and not (
            has_rule or species.getBoundaryCondition() or species.getConstant()
        )

    def _is_diluted(self, name: str) -> bool:
        """Whether it is a concentration that changes with its compartment's size."""
        if name not in self._species or name in self._driven or name in self._assigned:
            return False
        return not self._volume(self._species[name], False).free_symbols <= set(self._free.values())

    def _start(self, names: list[str]) -> dict[str, float]:
        """It only guides the sampling, so a missing value is no fault."""
        start = dict.fromkeys(names, 0.0)
        for name in self.variables:
            try:
                volume = self._volume(self._species[name], True) if self._is_diluted(name) else 1
                start[name] = float(self.value(name, True) * volume)
            except (InputError, TypeError):
                continue
        return start

    @contextmanager
    def _working_on(self, label: str) -> Iterator[None]:
        if label in self._pending:
            circle = " -> ".join([*self._pending[self._pending.index(label) :], label])
            raise InputError(f"{self._source}: {circle} is circular. Give one of them a number.")
        self._pending.append(label)
        try:
            yield
        finally:
            self._pending.pop()
