"""Named pieces of evidence. Each can be read and tested alone, and shown to the user as a reason."""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

WEAK, FAIR, STRONG = 1, 2, 4
"""The weights of evidence. A piece that speaks against something has a negative one."""

Subject = TypeVar("Subject")


class Reason(NamedTuple):
    """A piece of evidence that holds: its weight, and the words that tell it to the user."""

    weight: int
    says: str


class Weighing(NamedTuple):
    """All pieces of evidence that hold for one candidate."""

    reasons: tuple[Reason, ...]

    @property
    def score(self) -> int:
        return sum(reason.weight for reason in self.reasons)

    def sentences(self) -> list[str]:
        """The reasons in words: the weightiest first, and those against after those in favour."""
        ordered = sorted(self.reasons, key=lambda reason: (reason.weight < 0, -abs(reason.weight)))
        return [reason.says for reason in ordered] or ["nothing that is typical of an LED driver was seen"]


class Evidence(Generic[Subject]):
    """A set of weighted tests that score the candidates for one question. Used as a decorator, it adds a test."""

    def __init__(self) -> None:
        self.pieces: dict[Callable[[Subject], bool], Reason] = {}

    def __call__(self, *, weight: int, says: str) -> Callable[[Callable[[Subject], bool]], Callable[[Subject], bool]]:
        def add(holds: Callable[[Subject], bool]) -> Callable[[Subject], bool]:
            self.pieces[holds] = Reason(weight, says)
            return holds

        return add

    def weigh(self, subject: Subject) -> Weighing:
        return Weighing(tuple(reason for holds, reason in self.pieces.items() if holds(subject)))

    def score(self, subject: Subject) -> int:
        return self.weigh(subject).score
