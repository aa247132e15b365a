"""The workbench over HTTP, on this computer alone."""

import json
import logging
import secrets
import socket
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

import uvicorn
from plotly.offline import get_plotlyjs
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response, StreamingResponse
from starlette.routing import Route

from orbitomo.app.form import fields
from orbitomo.app.guard import Guard
from orbitomo.app.jobs import streamed
from orbitomo.app.messages import message_of
from orbitomo.app.workbench import Workbench
from orbitomo.errors import InputError
from orbitomo.io.molecule.source import built_in_names
from orbitomo.light import POLARISATIONS
from orbitomo.report.templates import templates_of

# The methods of `Workbench` that take and return JSON.
_CALLS = """
    state news values change calibrate frame choose_molecule level_map level_orbital save export
"""

Endpoint = Callable[[Workbench, Request], Awaitable[Response]]


class Server:
    """It listens from the start, so its `address` works before it has begun to `run`."""

    def __init__(self, workbench: Workbench) -> None:
        self._workbench, self._socket = workbench, socket.create_server(("127.0.0.1", 0))
        # Otherwise each small answer waits 40 ms for an acknowledgement.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        host, token = f"127.0.0.1:{self._socket.getsockname()[1]}", secrets.token_hex(24)
        self.address = f"http://{host}/?token={token}"
        config = uvicorn.Config(
            Guard(_application(workbench), host, token),
            log_config=None,
            log_level="critical",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=1,
        )
        self._server = uvicorn.Server(config)

    def run(self) -> None:
        """Until it is interrupted, or told to `stop`."""
        log = logging.getLogger("orbitomo")
        log.addHandler(self._workbench.warnings)
        try:
            self._server.run([self._socket])
        finally:
            log.removeHandler(self._workbench.warnings)
            self._socket.close()

    def stop(self) -> None:
        self._server.should_exit = True


def _application(workbench: Workbench) -> Starlette:
    def route(path: str, endpoint: Endpoint, method: str) -> Route:
        async def answer(request: Request) -> Response:
            try:
                return await endpoint(workbench, request)
            except Exception as cause:
                return _json({"error": message_of(cause)})

        return Route(path, answer, methods=[method])

    pages = {"/": _page, "/plotly.js": _plotly, "/views.js": _views, "/report": _report}
    posts: dict[str, Endpoint] = {"/fit": _fit, "/upload": _upload}
    posts |= {f"/{name}": partial(_call, name) for name in _CALLS.split()}
    routes = [route(path, one, "GET") for path, one in pages.items()]
    return Starlette(routes=routes + [route(path, one, "POST") for path, one in posts.items()])


def _json(answer: Any) -> Response:
    # Escapes keep a file's name whole that is not valid Unicode.
    return Response(json.dumps(answer, default=str), media_type="application/json")


async def _call(name: str, workbench: Workbench, request: Request) -> Response:
    answer = await run_in_threadpool(getattr(workbench, name), **await request.json())
    if isinstance(answer, memoryview):
        return Response(answer, media_type="application/octet-stream")
    return _json(answer or {})


async def _fit(workbench: Workbench, request: Request) -> Response:
    work = partial(workbench.fit, **await request.json())
    return StreamingResponse(streamed(work), media_type="application/x-ndjson")


async def _upload(workbench: Workbench, request: Request) -> Response:
    size = int(request.headers["content-length"])
    path = workbench.place_for_upload(request.query_params["name"], size)
    try:
        with path.open("wb") as file:
            async for chunk in request.stream():
                file.write(chunk)
    except OSError as cause:
        raise InputError(f"{path.name}: cannot be taken in ({cause.strerror}).") from cause
    return _json(await run_in_threadpool(workbench.take_upload, path))


async def _page(workbench: Workbench, _: Request) -> Response:
    values = {"fields": fields(), "molecules": built_in_names(), "polarisations": POLARISATIONS}
    return HTMLResponse(_filled("workbench.html", **values))


async def _views(workbench: Workbench, _: Request) -> Response:
    return Response(_filled("views.js"), media_type="text/javascript")


async def _plotly(workbench: Workbench, _: Request) -> Response:
    return Response(get_plotlyjs(), media_type="text/javascript")


async def _report(workbench: Workbench, request: Request) -> Response:
    from orbitomo.report import identification, page  # Their pictures take long to load.

    result, found = workbench.fits.result, workbench.fits.identification
    if found and request.query_params.get("of") == "identify":
        return HTMLResponse(await run_in_threadpool(identification.render_page, found))
    if result is None:
        raise InputError("There is no result yet.")
    return HTMLResponse(await run_in_threadpool(page.render_page, result))


def _filled(template: str, **values: Any) -> str:
    return templates_of(__package__).get_template(template).render(values)
