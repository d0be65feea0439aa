"""Open SBML and Antimony files, without letting them open anything else."""

import re
from pathlib import Path
from typing import Any

import libsbml

from equiseek.dynamics.text import read_text
from equiseek.errors import InputError
from equiseek.models.formats.mathml import unsupported
from equiseek.runtime.guard import sealed

MAX_FILE_BYTES = 20_000_000
OTHER_PACKAGES = {
    "distrib": "noise",
    "fbc": "flux bounds",
    "qual": "logical rules",
    "multi": "rule-based species",
}
OTHER_PACKAGES |= {"spatial": "a spatial domain", "arrays": "arrays"}


def open_sbml(path: Path, is_antimony: bool) -> Any:
    """A document that holds plain differential equations. Call it inside the guard."""
    text = read_text(path, MAX_FILE_BYTES)
    if is_antimony:
        text = _from_antimony(text, path)
    # The text is already decoded, whatever its declaration says.
    body = re.sub(r"\A\s*<\?xml[^>]*\?>", "", text)
    with sealed():
        document = libsbml.readSBMLFromString(f'<?xml version="1.0" encoding="UTF-8"?>{body}')
    if re.search(r"<!ENTITY[^>]*\b(SYSTEM|PUBLIC)\b", body):  # the parser would skip it in silence
        raise _outside(path)
    faults = [document.getError(k) for k in range(document.getNumErrors())]
    serious = [
        fault
        for fault in faults
        if fault.isFatal()
        or (fault.isError() and (fault.isXML() or "math" in fault.getShortMessage().lower()))
    ]
    if serious or document.getModel() is None:
        cause = (
            f"line {each.getLine()}: {each.getShortMessage()}"
            if (each := next(iter(serious or faults), None))
            else "it holds no model"
        )
        raise InputError(f"{path} is not valid SBML ({cause}). Export it again.")
    for package, feature in OTHER_PACKAGES.items():
        if re.search(rf"<{package}:(?!uncertainty|listOfUncert|uncert)|symbols/{package}/", text):
            raise unsupported(str(path), f"{feature} (the {package} package)")
    _flatten(document, path)
    _refuse_features(document.getModel(), str(path))
    return document


def _outside(path: Path) -> InputError:
    return InputError(
        f"{path} refers to another file or address, which is never opened. Save the model as one "
        "file."
    )


def _from_antimony(text: str, path: Path) -> str:
    try:
        import antimony
    except ImportError:
        raise InputError(
            f"{path} needs the package antimony, which has no build for Linux on ARM. Convert it "
            "to SBML on another machine, or type its equations."
        ) from None

    antimony.clearPreviousLoads()
    try:
        with sealed():
            is_valid = antimony.loadAntimonyString(text) >= 0
        if not is_valid:
            if re.search(
                r"(?i)(open|find|import)\b.*\bfile|could not open", antimony.getLastError()
            ):
                raise _outside(path)
            if draw := re.search(
                r"\b(normal|uniform|poisson|exponential|binomial|gamma)\s*\(", text
            ):
                raise unsupported(str(path), f"noise, from {draw[1]}()")
            raise InputError(
                f"{path} is not valid Antimony: {' '.join(antimony.getLastError().split())[:300]}"
            )
        with sealed():
            return str(antimony.getSBMLString(antimony.getMainModuleName()))
    finally:
        antimony.clearPreviousLoads()


def _flatten(document: Any, path: Path) -> None:
    parts = document.getModel().getPlugin("comp")
    if not parts or not parts.getNumSubmodels():
        return
    library = document.getPlugin("comp")
    if library.getNumExternalModelDefinitions():
        raise _outside(path)
    options = libsbml.ConversionProperties()
    options.addOption("flatten comp", True)
    options.addOption("performValidation", False)
    with sealed():
        status = document.convert(options)
    if status != libsbml.LIBSBML_OPERATION_SUCCESS:
        raise InputError(f"{path}: its submodels cannot be joined. Export it as one flat model.")


def _refuse_features(model: Any, source: str) -> None:
    if model.getNumEvents():
        raise unsupported(source, f"events, such as '{model.getEvent(0).getId()}'")
    if any(rule.isAlgebraic() for rule in model.getListOfRules()):
        raise unsupported(source, "an algebraic rule")
    for reaction in model.getListOfReactions():
        if reaction.isSetFast() and reaction.getFast():
            raise unsupported(
                source, f"a fast reaction, '{reaction.getId()}', which is an algebraic rule"
            )
