"""One open page: its settings, its results, and which results belong to which settings."""

import asyncio
import functools
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal

from nursery.analysis.calculator import Calculator, Figures, has_preview
from nursery.errors import InputError
from nursery.plan.loading import load_plan
from nursery.plan.schema import Plan
from nursery.progress import Listener
from nursery.report.page import Page
from nursery.wording import say
from nursery.workbench.archive import unpack
from nursery.workbench.controls import CONTROLS
from nursery.workbench.draft import Draft, control_for, hidden_controls
from nursery.workbench.library import Design, Library, bare_name, with_bare_names
from nursery.workbench.studies import STUDIES, study_of
from nursery.workbench.worker import Worker

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Shown:
    """Figures, with the design that they belong to."""

    design: Design
    figures: Figures


@dataclass(frozen=True, eq=False)
class Study:
    """A heavy tab's page, or the reason that there is none, for a design and the one pinned."""

    subject: tuple[Design, Design | None]
    preview: bool
    outcome: Page | InputError


@dataclass(frozen=True)
class State:
    """`design` is what the settings numbered `serial` describe, unless they have an `error`.

    `shown` is the last good result. `idle` gives the reason that a control has no effect, and
    `hidden` lists those of other designs.
    """

    serial: int = -1
    design: Design | None = None
    error: InputError | None = None
    error_control: str = ""
    idle: dict[str, str] = field(default_factory=dict)
    hidden: list[str] = field(default_factory=list)
    shown: Shown | None = None
    pinned: Shown | None = None
    studies: dict[str, Study] = field(default_factory=dict)

    @property
    def stage(self) -> Literal["refused", "working", "preview", "full"]:
        if self.error:
            return "refused"
        if self.shown is None or self.shown.design != self.design:
            return "working"
        return "preview" if self.shown.figures.preview else "full"

    def subject(self, tab: str) -> tuple[Design, Design | None] | None:
        """What a heavy tab is about: the design shown, and for a comparison the one pinned."""
        if self.shown is None:
            return None
        design, pinned = self.shown.design, self.pinned.design if self.pinned else None
        return design, pinned if tab == "compare" and pinned != design else None

    def study(self, tab: str) -> Study | None:
        study = self.studies.get(tab)
        return study if study and study.subject == self.subject(tab) else None


def failure(error: Exception, library: Library) -> InputError:
    """What the page says of `error`. A fault of ours is logged, and its text is kept back."""
    if isinstance(error, InputError):
        return library.explained(error)
    _log.error("A calculation failed.", exc_info=error)
    fix = say("The terminal that runs nursery serve has the details.")
    return InputError(say("the calculation failed ({kind})", kind=type(error).__name__), fix)


@dataclass
class Bench:
    """`publish` is awaited after each change of `state` that work in the background makes."""

    bases: list[Plan]
    library: Library
    calculator: Calculator
    worker: Worker
    publish: Callable[[], Awaitable[None]]
    listener: Listener | None = None
    state: State = field(default_factory=State)
    _draft: Draft = field(default_factory=Draft)
    _tab: str = ""
    _last_full: Shown | None = None
    _task: "asyncio.Task[None] | None" = None

    @property
    def base(self) -> int:
        """The number of the plan that the page's settings start from."""
        return self._draft.base

    def load(self, name: str, content: bytes) -> int:
        """Take an uploaded plan file as a new base, and return its number."""
        self.bases.append(with_bare_names(load_plan(self.library.store(name, content))))
        return len(self.bases) - 1

    def load_zip(self, name: str, content: bytes, room: int) -> int:
        """The same for a zip of a plan and its files, which are kept only if the plan is sound."""
        name, content, files = unpack(bare_name(name), content, room)
        base = self.load(name, content)
        for file, data in files.items():
            self.library.add(file, data)
        return base

    def design(self, draft: Draft) -> Design:
        return self.library.design(draft.plan(self.bases[draft.base]))

    def edit(self, draft: Draft) -> None:
        """Take the page's settings, and start on their results."""
        self._draft, before = draft, self.state
        self.state = replace(before, serial=draft.serial, design=None, error=None)
        try:
            plan = draft.plan(self.bases[draft.base])
            self.state = replace(self.state, idle=plan.unused(), hidden=hidden_controls(plan))
            self.state = replace(self.state, design=self.library.design(plan))
        except Exception as error:
            self._refuse(error)
        if self.state.design != before.design or before.error:
            self._restart()

    def look_at(self, tab: str) -> None:
        self._tab = tab
        if self.state.stage == "full":
            self._restart()

    def pin(self, on: bool) -> None:
        self.state = replace(self.state, pinned=self.state.shown if on else None)
        self.look_at(self._tab)

    def close(self) -> None:
        if self._task:
            self._task.cancel()
        self.library.close()

    def _refuse(self, error: Exception) -> None:
        said, base = failure(error, self.library), self.bases[self._draft.base]
        texts = {key: control.text(base) for key, control in CONTROLS.items()} | self._draft.edits
        self.state = replace(self.state, error=said, error_control=control_for(said, texts))

    def _restart(self) -> None:
        if self._task:
            self._task.cancel()
        if self.state.design:
            self._task = asyncio.create_task(self._work(self.state.design))

    async def _announce(self) -> None:
        # Cancelling must not cut short a message to the browser.
        await asyncio.shield(self.publish())

    async def _show(self, design: Design, preview: bool) -> None:
        job = functools.partial(self.calculator.figures, design.runnable, preview)
        shown = Shown(design, await self.worker.run(job, self.listener))
        pinned = self.state.pinned
        if not preview:
            self._last_full = shown
            pinned = shown if pinned and pinned.design == design else pinned
        self.state = replace(self.state, shown=shown, pinned=pinned)
        await self._announce()

    async def _work(self, design: Design) -> None:
        try:
            if self.state.stage == "working" and has_preview(design.plan):
                # Near its limit a floor may pass on one sample only, and the full run decides.
                with suppress(InputError):
                    await self._show(design, preview=True)
            if self.state.stage != "full":
                await self._show(design, preview=False)
        except Exception as error:
            if self.state.stage == "preview":
                self.state = replace(self.state, shown=self._last_full)
            self._refuse(error)
            await self._announce()
            return
        if has_preview(design.plan):
            await self._study(self._tab, preview=True)
        await self._study(self._tab, preview=False)

    async def _study(self, tab: str, preview: bool) -> None:
        subject, done = self.state.subject(tab), self.state.study(tab)
        if tab not in STUDIES or subject is None or (done and (preview or not done.preview)):
            return
        job = functools.partial(study_of, tab, *subject, preview, self.calculator.threads)
        try:
            study = Study(subject, preview, await self.worker.run(job, self.listener))
        except Exception as error:
            if preview:
                return
            study = Study(subject, preview, failure(error, self.library))
        self.state = replace(self.state, studies=self.state.studies | {tab: study})
        await self._announce()
