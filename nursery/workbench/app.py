"""The web application: Shiny's page and sessions, and the routes that carry files."""

import asyncio
import functools
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from shiny import App, Inputs, Outputs, Session
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from nursery import catalogues
from nursery.analysis.calculator import Calculator
from nursery.plan.schema import Plan
from nursery.report.html import plotly_script
from nursery.wording import ENGLISH, Language, say, sentences, worded
from nursery.workbench import downloads, layout
from nursery.workbench.bench import Bench, failure
from nursery.workbench.draft import Draft
from nursery.workbench.guard import MEGABYTE, Guard, too_large
from nursery.workbench.library import Library
from nursery.workbench.panels import sentence
from nursery.workbench.session import Wiring, filling, holding
from nursery.workbench.worker import Worker

UPLOADS_HELD = 16
"""One page may hold this many times the upload limit."""


class Workbench:
    """Every page opens on `plan`, in `language`. An upload may have `limit` bytes.

    Files travel by routes of our own. Shiny's file input takes a file's path from a value that the
    browser can set, and neither it nor Shiny's download can explain a refusal.
    """

    def __init__(
        self, plan: Plan, limit: int, threads: int | None = None, language: Language = ENGLISH
    ) -> None:
        self._language = language
        self._library, self._limit = Library(), limit
        self._plan = self._library.adopt(plan)
        self._calculator, self._worker = Calculator(threads), Worker()
        self._benches: dict[str, Bench] = {}

    def app(self, host: str) -> Guard:
        shiny = App(layout.page(self._language), self._open)
        shiny.sanitize_errors = True
        plotly = plotly_script().encode()
        routes = [
            Route("/plotly.js", lambda _: Response(plotly, media_type="text/javascript")),
            Route("/bench/{session}/upload/{kind}", self._upload, methods=["POST"]),
            Route("/bench/{session}/download/{kind}", self._download, methods=["POST"]),
            Mount("/static", StaticFiles(directory=Path(__file__).with_name("static"))),
            Mount("/session", routes=[]),  # Shiny's own uploads and downloads are closed.
            Mount("/", shiny),
        ]
        handlers = {HTTPException: self._refusal}
        app = Starlette(routes=routes, exception_handlers=handlers, lifespan=self._lifespan)
        return Guard(app, host, self._limit)

    def _asked_in(self, request: Request) -> Language:
        """Each request names its language, so a download never lags behind the page's switch."""
        code = request.query_params.get("language", "")
        return catalogues.language(code) if code in catalogues.NAMES else self._language

    def _refusal(self, request: Request, error: Any) -> Response:
        text = worded(error.detail, self._asked_in(request))
        return PlainTextResponse(text, error.status_code, error.headers)

    @asynccontextmanager
    async def _lifespan(self, app: Starlette) -> AsyncIterator[None]:
        yield
        for session in list(self._benches):
            self._close(session)
        self._library.close()

    def _open(self, inputs: Inputs, outputs: Outputs, session: Session) -> None:
        parts = [self._plan], Library(self._library), self._calculator, self._worker
        self._benches[session.id] = Wiring(
            session, functools.partial(Bench, *parts), self._language
        ).bench
        session.on_ended(lambda: self._close(session.id))

    def _close(self, session: str) -> None:
        if bench := self._benches.pop(session, None):
            bench.close()

    def _bench(self, request: Request) -> Bench:
        if bench := self._benches.get(request.path_params["session"]):
            return bench
        raise HTTPException(404, layout.LOST)

    async def _upload(self, request: Request) -> Response:
        bench, name = self._bench(request), request.query_params.get("name", "")
        if int(request.headers.get("content-length", 0)) > self._limit:
            raise HTTPException(413, too_large(self._limit))
        content, room = await request.body(), UPLOADS_HELD * self._limit
        if bench.library.size + len(content) > room:
            full = say(
                "A page holds at most {room:g} MB. Download the plan, and reload the page.",
                room=room / MEGABYTE,
            )
            raise HTTPException(413, full)
        try:
            if request.path_params["kind"] == "plan":
                if name.lower().endswith(".zip"):
                    base = bench.load_zip(name, content, room - bench.library.size)
                else:
                    base = bench.load(name, content)
                answer = filling(base, bench.bases[base])
            else:
                answer = {"name": bench.library.add(name, content)}
        except Exception as error:
            raise HTTPException(422, sentence(failure(error, bench.library))) from None
        return JSONResponse(worded(answer | holding(bench.library), self._asked_in(request)))

    async def _download(self, request: Request) -> Response:
        """The request brings the settings, so the file is never that of an earlier design."""
        bench, kind = self._bench(request), request.path_params["kind"]
        if kind not in ("plan", *downloads.RUN_FILES):
            raise HTTPException(404)
        try:
            draft = Draft.model_validate_json(await request.body())
        except ValidationError:
            raise HTTPException(400) from None
        try:
            design, threads = bench.design(draft), self._calculator.threads
            if kind == "plan":
                if bench.state.error and bench.state.design == design:
                    raise bench.state.error
                name, content = await asyncio.to_thread(downloads.plan_file, design)
            else:
                scrubbed, code = bench.library.scrubbed, self._asked_in(request).code
                name, content = await self._worker.run(
                    lambda: downloads.run_file(design, kind, scrubbed, threads, code),
                    bench.listener,
                )
        except Exception as error:
            said = sentence(failure(error, bench.library))
            raise HTTPException(422, sentences(say("Nothing was downloaded."), said)) from None
        attachment = {"Content-Disposition": f'attachment; filename="{name}"'}
        return Response(content, headers=attachment, media_type="application/octet-stream")
