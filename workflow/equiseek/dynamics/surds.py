"""An exact power of a rational number, which SymPy leaves as it is."""

from typing import Any

import sympy


class Surd(sympy.Function):
    """Such as 2^2.63. SymPy's own power would factor the base, or raise it to the 263rd power."""

    is_positive = is_real = is_finite = True

    def _eval_evalf(self, bits: int) -> Any:
        base, exponent = (sympy.Float(each, precision=bits + 64) for each in self.args)
        return base**exponent

    def _sympystr(self, _printer: Any) -> str:
        return "(({})**({}))".format(*self.args)
