"""The workbench on the default plan: moving the floor, against a cold calculation."""

import itertools
from collections.abc import Iterator

from benchmarks.timing import Row, medians
from nursery import Plan
from nursery.analysis.calculator import Calculator
from nursery.workbench import panels
from nursery.workbench.bench import Shown
from nursery.workbench.draft import Draft
from nursery.workbench.layout import CARDS
from nursery.workbench.library import Library

THREADS = 2


def rows() -> Iterator[Row]:
    """Each side does all that the server does for a change: the preview, the full run, the cards.

    Every move is to a floor not seen before. The cold side has its libraries loaded and compiled.
    """
    library, warm, steps = Library(), Calculator(THREADS), itertools.count(1)

    def answer(calculator: Calculator) -> None:
        draft = Draft(edits={"levelling.floor": f"{0.05 * next(steps):.2f}"})
        design = library.design(draft.plan(Plan()))
        for preview in (True, False):
            shown = Shown(design, calculator.figures(design.runnable, preview))
            for card in CARDS:
                str(panels.card(card, shown, None))

    moved, cold = medians(lambda: answer(warm), lambda: answer(Calculator(THREADS)))
    library.close()
    yield Row("Workbench, moving the floor", "a cold calculation", moved, cold, 0.2, within=True)
