"""A bench, wired to one browser's inputs and outputs."""

import asyncio
from collections.abc import Callable
from typing import Any

from htmltools import TagChild
from shiny import Inputs, Session, reactive, render

from nursery import catalogues
from nursery.plan.schema import Plan
from nursery.report.labels import design_name
from nursery.report.text import percent
from nursery.wording import Language, listed, say, worded
from nursery.workbench import layout, markup, panels
from nursery.workbench.bench import Bench, Shown, Study
from nursery.workbench.controls import CONTROLS
from nursery.workbench.draft import Draft, other_settings
from nursery.workbench.layout import CARDS
from nursery.workbench.library import Library
from nursery.workbench.studies import STUDIES

_ALWAYS_DRAWN = ("status", "pinned", "cap")
"""The card for the cap is hidden while it is empty, and must still come back."""


def filling(base: int, plan: Plan) -> dict[str, Any]:
    """What the page needs to set its controls to the plan numbered `base`."""
    texts = {key: control.text(plan) for key, control in CONTROLS.items()}
    others = other_settings(plan)
    inherited = say("The plan sets: {keys}", keys=listed(others, ";")) if others else ""
    return {"base": base, "texts": texts, "others": others, "inherited": inherited}


def holding(library: Library) -> dict[str, Any]:
    """The files that the page holds, and the line that lists them."""
    names = library.names()
    return {"files": names, "held": say("Held: {files}", files=listed(names)) if names else ""}


class Wiring:
    """Each part of the state is a reactive value, so an output is drawn only when it changes."""

    def __init__(
        self, session: Session, open_bench: Callable[..., Bench], language: Language
    ) -> None:
        self.session = session
        self.language = reactive.Value(language)
        self.bench = open_bench(publish=self._publish, listener=self._progress)
        self.state = reactive.Value(self.bench.state)
        self.shown = reactive.Value[Shown | None](None)
        self.pinned = reactive.Value[Shown | None](None)
        self.refused = reactive.Value(False)
        self.studies = {tab: reactive.Value[Study | None](None) for tab in STUDIES}
        self._sending: set[asyncio.Task[None]] = set()
        self._listen(session.input)
        self._draw()

    def _update(self) -> None:
        state = self.bench.state
        with reactive.isolate():
            self.state.set(state)
            self.shown.set(state.shown)
            self.pinned.set(state.pinned)
            self.refused.set(state.error is not None)
            for tab, study in self.studies.items():
                study.set(state.study(tab))

    async def _publish(self) -> None:
        async with reactive.lock():
            self._update()
            await reactive.flush()

    async def _send(self, kind: str, message: dict[str, Any]) -> None:
        with reactive.isolate():
            language = self.language()
        await self.session.send_custom_message(kind, worded(message, language))

    def _progress(self, task: str, done: int, total: int) -> None:
        text = (
            say("{task}: {share}", task=task, share=percent(done / total, 0))
            if done < total
            else ""
        )
        sending = asyncio.create_task(self._send("progress", {"text": text}))
        self._sending.add(sending)
        sending.add_done_callback(self._sending.discard)

    def _listen(self, inputs: Inputs) -> None:
        bench, send = self.bench, self._send

        @reactive.effect
        async def start() -> None:
            opening = {"session": self.session.id, **holding(bench.library)}
            await send("start", opening | filling(0, bench.bases[0]))

        @reactive.effect
        async def translate() -> None:
            self.language.set(language := catalogues.language(str(inputs.language())))
            base = filling(bench.base, bench.bases[bench.base])
            lines = {"inherited": base["inherited"], "held": holding(bench.library)["held"]}
            await send("translate", layout.words(language) | lines)

        @reactive.effect
        def edit() -> None:
            bench.edit(Draft.model_validate(inputs.draft()))
            self._update()

        @reactive.effect
        def pin() -> None:
            bench.pin(bool(inputs.pin()["on"]))
            self._update()

        @reactive.effect
        def look() -> None:
            bench.look_at(str(inputs.tab()))

        @reactive.effect
        async def annotate() -> None:
            state, _ = self.state(), self.language()
            where, named = state.error_control, state.design or (state.shown and state.shown.design)
            notes: dict[str, object] = {
                "name": design_name((named.plan if named else bench.bases[-1]).name),
                "messages": {where: panels.sentence(state.error, where)} if state.error else {},
                "idle": {
                    key: say("Not used: {reason}.", reason=reason)
                    for key, reason in state.idle.items()
                    if key in CONTROLS
                },
                "hidden": state.hidden,
            }
            await send("annotate", notes)

    def _draw(self) -> None:
        shown, pinned, scrubbed = self.shown, self.pinned, self.bench.library.scrubbed

        def output(name: str, draw: Callable[[str], TagChild]) -> None:
            @self.session.output(id=name, suspend_when_hidden=name not in _ALWAYS_DRAWN)
            @render.ui
            def drawn() -> Any:
                return markup.in_language(draw(name), self.language())

        output("status", lambda _: panels.status(self.state(), self.session.input.tab()))
        output("pinned", lambda _: panels.pinned_line(shown(), pinned()))
        output("notes", lambda _: panels.notes(shown(), pinned(), scrubbed))
        for name in CARDS:
            output(name, lambda card: panels.card(card, shown(), pinned()))
        for name in ("glide", "pooling"):
            output(name, lambda tab: panels.side_by_side(tab, shown(), pinned()))
        for name in STUDIES:
            output(name, lambda t: panels.study_page(self.studies[t](), self.refused(), scrubbed))
