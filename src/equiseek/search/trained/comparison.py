"""Training can miss elements, and a subgroup is closed too. So the default search may object."""

from dataclasses import replace

from equiseek.answers.findings import Findings, Finite
from equiseek.answers.headline import headline
from equiseek.answers.result import Result
from equiseek.answers.verdict import verdict_of
from equiseek.search.api import answer
from equiseek.search.question import Question
from equiseek.search.trained import wording


def compared(found: Findings, question: Question) -> Result:
    """The answer from the ESM's findings. The default search adds no element to them."""
    if not isinstance(found.group, Finite) or found.doubts:
        return verdict_of(found)
    default = answer(replace(question, method=None, branches=None, settings={}, oracle=None)).result
    is_endless = default.verdict in ("continuous", "infinite")
    if is_endless or (default.order or 0) > found.group.order:
        return verdict_of(replace(found, doubts=(wording.missed(headline(default)),)))
    return verdict_of(replace(found, remarks=(*found.remarks, wording.beside(headline(default)))))
