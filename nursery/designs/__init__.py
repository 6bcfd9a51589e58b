"""The designs. An analysis gets one here, and then knows it only as an `engine.design.Design`."""

import importlib

from nursery.engine.design import Design, Purpose, UserRule
from nursery.errors import InputError
from nursery.plan.designs import DESIGNS
from nursery.plan.model import Model
from nursery.plan.schema import Plan, blamed_on
from nursery.wording import listed, say


def prepare(
    model: Model,
    purpose: Purpose = Purpose.PROJECT,
    rule: UserRule | None = None,
    threads: int | None = None,
) -> Design:
    """The model's design, with its terms worked out."""
    module, _, name = DESIGNS[model.plan.design].home.partition(":")
    with blamed_on(model.plan):
        design: Design = getattr(importlib.import_module(module), name).prepare(
            model, purpose, rule, threads
        )
    return design


def require(plan: Plan, analysis: str, *designs: str) -> None:
    """Refuse an `analysis`, or an option of one, that does not apply to the plan's design."""
    if plan.design not in designs:
        raise InputError(
            say(
                '{analysis} does not apply to the design "{design}"',
                analysis=analysis,
                design=plan.design,
            ),
            say(
                "It applies to {designs}. run, fairness, compare, stress, sensitivity, history and "
                "sweep take every design.",
                designs=listed((f'"{design}"' for design in designs), "and"),
            ),
            plan._file,
            "design",
        )
