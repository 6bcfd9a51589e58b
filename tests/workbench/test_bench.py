"""Which result is shown, and what it is called."""

import asyncio
import threading

import pytest

from nursery import InputError
from nursery.analysis.calculator import Calculator
from nursery.progress import track
from nursery.workbench import cards, panels
from nursery.workbench.bench import Bench
from nursery.workbench.draft import Draft
from nursery.workbench.library import Library
from nursery.workbench.worker import Worker
from tests.plans import flat

PLAN = flat(5, simulation__scenarios=1536)


def floor(text, **more):
    return Draft(edits={"levelling.floor": text, **more})


def states_of(*steps, calculator=None):
    """Every state announced while `steps` are taken, each once the last one's work is done."""

    async def run():
        states = []

        async def publish():
            states.append(bench.state)

        bench = Bench([PLAN], Library(), calculator or Calculator(), Worker(), publish)
        for step in steps:
            step(bench)
            states.append(bench.state)
            while others := asyncio.all_tasks() - {asyncio.current_task()}:
                await asyncio.wait(others)
        bench.close()
        return states

    return asyncio.run(run())


def test_a_preview_comes_first_and_an_old_result_is_not_called_current():
    states = states_of(lambda b: b.edit(floor("0")), lambda b: b.edit(floor("1")))
    assert [state.stage for state in states] == ["working", "preview", "full"] * 2
    assert [state.shown.figures.scenarios for state in states[1:3]] == [1280, 1536]
    assert states[3].shown is states[2].shown
    assert "earlier settings" in str(panels.status(states[3], "results"))
    assert "1,280 scenarios" in str(panels.status(states[4], "results"))
    assert "±" in str(panels.card("cap", states[4].shown, None))


def test_a_superseded_design_is_never_shown():
    states = states_of(lambda b: (b.edit(floor("0")), b.edit(floor("1"))))
    assert [state.shown.figures.metrics["floor"] for state in states[1:]] == [0.01, 0.01]


def test_a_reading_option_is_named_as_the_page_takes_it():
    def upload(bench):
        name = bench.library.add("two.csv", b"Maturity,East (%),West (%)\n1,1,2\n5,2,3\n10,3,4\n")
        bench.edit(Draft(edits={"market.curve": name}, other="market.model=gaussian"))

    state = states_of(upload)[-1]
    assert state.error_control == "market.curve"
    assert panels.sentence(state.error).startswith("two.csv: ")
    said = panels.sentence(state.error)
    assert "market.curve_column" in said and said.endswith("goes under Other keys.")


class FailsInFull(Calculator):
    def __init__(self, error):
        super().__init__()
        self.error = error

    def figures(self, plan, preview=False):
        if plan.levelling.floor and not preview:
            raise self.error
        return super().figures(plan, preview)


@pytest.mark.parametrize("error", [InputError("too high"), KeyError("/a/private/path")])
def test_a_preview_is_withdrawn_if_the_full_run_fails(error):
    steps = (lambda b: b.edit(floor("0")), lambda b: b.edit(floor("1")))
    states = states_of(*steps, calculator=FailsInFull(error))
    assert [state.stage for state in states[-2:]] == ["preview", "refused"]
    assert states[-1].shown is states[2].shown
    assert "private" not in str(states[-1].error)


def test_a_heavy_tab_is_worked_out_on_demand_and_for_the_design_shown():
    states = states_of(
        lambda b: b.edit(floor("0")),
        lambda b: b.look_at("compare"),
        lambda b: (b.look_at("results"), b.edit(floor("1"))),
    )
    assert not states[2].studies
    assert [state.study("compare").preview for state in states[4:6]] == [True, False]
    assert 'data-stage="preview"' in str(panels.status(states[4], "compare"))
    assert states[-1].stage == "full"
    assert states[-1].study("compare") is None


def test_abandoned_work_neither_holds_up_the_next_job_nor_goes_on():
    started, release, steps = threading.Event(), threading.Event(), []

    def slow():
        for step in track(range(3), "Slow", 3):
            steps.append(step)
            started.set()
            assert release.wait(120)

    async def run():
        worker = Worker()
        first = asyncio.create_task(worker.run(slow))
        await asyncio.to_thread(started.wait)
        first.cancel()
        assert await asyncio.wait_for(worker.run(lambda: "next"), 60) == "next"
        release.set()
        await asyncio.to_thread(worker._pool.shutdown)

    asyncio.run(run())
    assert steps == [0]


def test_the_chance_of_a_call_says_that_it_is_the_buffers_alone():
    shown = states_of(lambda b: b.edit(floor("0")))[-1].shown
    assert "Calls by the payout fund are left out" in cards.READINGS["calls"](shown).caption
