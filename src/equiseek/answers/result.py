"""The answer to "what is the group?", as one object that prints, saves, loads and gets used."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar, cast

import numpy as np

from equiseek.answers import describe, latex, polynomials, uses
from equiseek.answers.answer import Answer, Motion
from equiseek.answers.element import Element, from_plain, to_plain
from equiseek.errors import InputError
from equiseek.storage import FORMAT, PathLike, load_json, save_json

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ELEMENT_LISTS = ("elements", "lie_basis", "approximate", "reversing")
MOST_WRITTEN = 30_000_000  # matrix entries


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Answer):
    """The symmetry group that `discover` found, with its evidence. Print it to read it.

    Attributes:
        verdict: "finite", "continuous", "infinite" or "inconclusive".
        name: Such as "C6", "D4 x C2" or "O(2)". None if it has no established name.
        order: The number of elements of a finite group.
        elements: The maps, each an `Element`, with the identity first. For a large or an
            infinite group, only some.
        generators: Indices into `elements`, of maps that generate the group.
        lie_basis: The infinitesimal generators of a continuous group.
        translations: A basis of the translations of an infinite group.
        complete: True only if it is proved that no other map of the kind sought is a symmetry.
        larger: From equations, the larger groups nearby: about another centre, or at special
            values of the parameters that were given as "any".
        reason: Why the verdict is "inconclusive", and what would help.
        nearly: For a recording, the name and order of a larger group that is slightly broken.
        motion: For a recording, the symmetry of the recorded motion itself.
        clusters: Lists of the variables that the group moves into one another.

    docs/formats.md lists every field.
    """

    # Not a field, so that it is never stored.
    _is_verbose: ClassVar[bool] = False

    def to_dict(self) -> dict[str, Any]:
        """Plain values, as `--json` prints them."""
        compact = len(self.elements) * len(self.variables) ** 2 > MOST_WRITTEN
        content: dict[str, Any] = {"format": FORMAT}
        for name in (f.name for f in fields(self)):
            value = getattr(self, name)
            if name in ELEMENT_LISTS and value is not None:
                content[name] = [to_plain(element, compact) for element in value]
            elif isinstance(value, Motion):
                content[name] = value.to_plain()
            else:
                content[name] = value.item() if isinstance(value, np.generic) else deepcopy(value)
        return content

    def save(self, path: PathLike) -> None:
        """Write it as JSON."""
        save_json(path, self.to_dict())

    @classmethod
    def load(cls, path: PathLike) -> "Result":
        """Read a file from `save`, `--json` or the workflow, of this or any earlier release."""
        content = load_json(path)
        try:
            return from_dict(content)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path} is not a group file: {error}") from None

    def __repr__(self) -> str:
        return self.describe(verbose=self._is_verbose)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle, like a file, holds the answer without the data behind it."""
        return {key: value for key, value in vars(self).items() if key not in ("_draw", "_details")}

    def describe(self, *, verbose: bool = False) -> str:
        """The answer in at most 20 lines, as `print` shows it. With `verbose`, all of it."""
        return describe.describe(self, verbose)

    def latex(self) -> str:
        """The headline and the generators, ready to paste into a document that loads amsmath."""
        return latex.of_an_answer(self)

    def plot(self) -> "Figure":
        """The answer as a matplotlib figure, which a notebook shows and `savefig` writes.

        It draws an orbit or the recording beside its images. For the ESM, it draws the training.

        Raises:
            InputError: The result was loaded from a file, which does not hold the data.
        """
        if (draw := vars(self).get("_draw")) is None:
            raise InputError(
                "This result does not hold the data to draw, as it was loaded from a file. Run "
                "`discover` again, and plot its result."
            )
        return cast("Figure", draw())

    def _repr_markdown_(self) -> str:
        return describe.typeset(self, self._is_verbose)

    def __contains__(self, element: Element | np.ndarray) -> bool:
        """Whether a finite group has this element or matrix, even if it is too large to list."""
        return uses.has_element(self, element)

    def fixed_subspace(self, *elements: Element | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A point and directions, as columns, of the states that the elements leave alone.

        The flow never leaves them. Without elements, those that the whole group leaves alone.
        """
        return uses.fixed_subspace(self, elements)

    def block_basis(self) -> tuple[np.ndarray, list[int]]:
        """A basis B, as columns, and the sizes of the blocks of inv(B) @ J @ B.

        J is the Jacobian at any state that the group fixes. B is orthonormal in the metric that
        the group keeps, which is the usual one if its matrices are orthogonal.
        """
        return uses.block_basis(self)

    def images(self, states: np.ndarray, *, rates: bool = False) -> np.ndarray:
        """All images of states (..., n), as (order, ..., n). Rates of change take no offset."""
        return uses.images(self, states, rates)

    def symmetrise(self, model: Callable[[np.ndarray], Any]) -> Callable[[np.ndarray], np.ndarray]:
        """The average over the group of a model from states (N, n) to their rates."""
        return uses.symmetrise(self, model)

    def equivariant_polynomials(self, degree: int) -> tuple[np.ndarray, np.ndarray]:
        """A basis of the polynomial fields that have the symmetry, and their monomials' powers.

        The shapes are (fields, n, monomials) and (monomials, n).
        """
        return polynomials.equivariant_basis(self, degree)

    def sindy_constraints(self, degree: int) -> dict[str, Any]:
        """Keywords for PySINDy's ConstrainedSR3, with PolynomialLibrary(degree)."""
        return polynomials.sindy_constraints(self, degree)


def from_dict(plain: dict[str, Any]) -> Result:
    """The inverse of `Result.to_dict`."""
    content = {f.name: plain[f.name] for f in fields(Result) if f.name in plain}
    for key in ELEMENT_LISTS:
        if content.get(key) is not None:
            content[key] = [from_plain(entry) for entry in content[key]]
    if content.get("motion"):
        content["motion"] = Motion.from_plain(content["motion"])
    return Result(**content)


def attach(result: Result, draw: Callable[[], "Figure"], verbose: bool) -> None:
    """Give a result what belongs to the run that made it."""
    vars(result).update(_draw=draw, _is_verbose=verbose)
