"""Listen, guard every request, and perhaps run the cycles."""

import base64
import ipaddress
import os
import secrets
import socket
import threading
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from importlib import metadata

import pandas as pd
import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, PlainTextResponse
from starlette.exceptions import HTTPException

from windframe import UsageError
from windframe.commands import printable
from windframe_live.station import Station
from windframe_live.store.database import StoreError
from windframe_live.web.api import api_of
from windframe_live.web.farms import Farms
from windframe_live.web.pages import error_page, pages_of
from windframe_live.web.schedule import run_on_schedule

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; "
        "base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",  # an old forecast must never pass for today's
}


def listen(host: str, port: int) -> socket.socket:
    """Take the port, before any slow work."""
    if not _is_loopback(host) and not os.environ.get("WINDFRAME_TOKEN"):
        raise UsageError(
            f"host={host} lets other machines in, so it needs a token. Set WINDFRAME_TOKEN to a "
            "long random text."
        )
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, OverflowError) as error:
        raise UsageError(f"Cannot listen on {host}:{port}: {error}. Set another port=.") from None


def serve_stations(
    stations: Sequence[Station], listener: socket.socket, now: pd.Timestamp | None, schedule: bool
) -> None:
    """Print the address, and serve until Ctrl-C."""
    host, port = listener.getsockname()[:2]
    app = build_app(stations, now, os.environ.get("WINDFRAME_TOKEN"), _is_loopback(host))
    server, stop = uvicorn.Server(uvicorn.Config(app, log_level="warning")), threading.Event()
    if schedule:
        threading.Thread(target=run_on_schedule, args=(stations, stop), daemon=True).start()
    print(f"The page is at http://{f'[{host}]' if ':' in host else host}:{port}/", flush=True)
    with suppress(KeyboardInterrupt):
        server.run([listener])
    stop.set()


def build_app(
    stations: Sequence[Station],
    now: pd.Timestamp | None = None,
    token: str | None = None,
    on_loopback: bool = True,
) -> FastAPI:
    """Give the page and the API as an ASGI application."""
    # FastAPI's own pages of documentation would load scripts from elsewhere.
    version = metadata.version("windframe")
    app = FastAPI(title="windframe live", version=version, docs_url=None, redoc_url=None)
    farms = Farms(stations, now)
    farms.overview()  # each store compiles its queries once, and the first visitor need not wait
    app.include_router(api_of(farms))
    app.include_router(pages_of(farms), include_in_schema=False)

    @app.middleware("http")
    async def guard(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
        # Another site's name may be made to point at loopback, and its script would then get in.
        if on_loopback and not _is_loopback(_host_of(request.headers.get("host", ""))):
            response: Response = PlainTextResponse("Ask for this server as localhost.", 400)
        elif token and not secrets.compare_digest(_offered(request), token.encode()):
            asking = {"WWW-Authenticate": 'Basic realm="windframe", charset="UTF-8"'}
            response = PlainTextResponse("Give the token, as the password.", 401, asking)
        else:
            response = await answer(request)
        response.headers.update(_HEADERS)
        return response

    for kind in (HTTPException, RequestValidationError, UsageError):
        app.add_exception_handler(kind, _explain)
    return app


def _explain(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        code, text = error.status_code, error.detail
    elif isinstance(error, RequestValidationError):
        code, text = 400, "; ".join(f"{e['loc'][-1]}: {e['msg']}" for e in error.errors())
    else:
        code, text = 503 if isinstance(error, StoreError) else 400, printable(str(error))
    if request.scope["path"].startswith(("/api/", "/healthz", "/metrics")):
        return JSONResponse({"detail": text}, code)
    return error_page(code, text)


def _host_of(header: str) -> str:
    name, colon, port = header.rpartition(":")
    return (name if colon and port.isdigit() else header).strip("[]")


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _offered(request: Request) -> bytes:
    """Programs send a bearer token. A browser asks for a password, under any user's name."""
    scheme, _, value = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "basic":
        with suppress(ValueError):
            return base64.b64decode(value).partition(b":")[2]
    return value.encode("latin-1") if scheme.lower() == "bearer" else b""
