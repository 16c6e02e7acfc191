"""Listen, guard every request, and perhaps run the cycles."""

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
from fastapi.security import HTTPBasic, HTTPBearer
from starlette.exceptions import HTTPException
from starlette.middleware.trustedhost import TrustedHostMiddleware

from windframe import UsageError
from windframe.commands import printable
from windframe_live.station import Station
from windframe_live.store.database import StoreError
from windframe_live.web.api import api_of
from windframe_live.web.farms import Farms
from windframe_live.web.openapi import describe_truly
from windframe_live.web.pages import error_page, pages_of
from windframe_live.web.portfolio_routes import portfolio_routes
from windframe_live.web.schedule import run_on_schedule

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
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
    if not os.environ.get("WINDFRAME_TOKEN", "").isascii():
        raise UsageError("WINDFRAME_TOKEN travels in a header, so it must be ASCII. Set another.")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, OverflowError) as error:
        raise UsageError(f"Cannot listen on {host}:{port}: {error}. Set another port=.") from None


def serve_stations(
    stations: Sequence[Station],
    listener: socket.socket,
    now: pd.Timestamp | None,
    schedule: bool,
    portfolio: str | None = None,
) -> None:
    """Print the address, and serve until Ctrl-C."""
    host, port = listener.getsockname()[:2]
    app = build_app(stations, now, os.environ.get("WINDFRAME_TOKEN"), host, portfolio)
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning"))
    stop = threading.Event()
    if schedule:
        threading.Thread(target=run_on_schedule, args=(stations, stop), daemon=True).start()
    shown_host = f"[{host}]" if ":" in host else host
    print(f"The page is at http://{shown_host}:{port}/", flush=True)
    with suppress(KeyboardInterrupt):
        server.run([listener])
    stop.set()


def build_app(
    stations: Sequence[Station],
    now: pd.Timestamp | None = None,
    token: str | None = None,
    host: str = "127.0.0.1",
    portfolio: str | None = None,
) -> FastAPI:
    """Give the page and the API as an ASGI application, for the address that it listens on."""
    # FastAPI's own pages of documentation would load scripts from elsewhere.
    version = metadata.version("windframe")
    app = FastAPI(title="windframe live", version=version, docs_url=None, redoc_url=None)
    farms = Farms(stations, now, portfolio)
    farms.overview()  # each store compiles its queries once, and the first visitor need not wait
    if portfolio:
        app.include_router(portfolio_routes(farms, portfolio))
        farms.total()  # it learns its past errors once a day
    app.include_router(api_of(farms))
    app.include_router(pages_of(farms), include_in_schema=False)

    if _is_loopback(host):
        # Another site's name may be made to point at loopback, and its script would then get in.
        hosts = ["localhost", "127.0.0.1", "[::1]", host]
        app.add_middleware(TrustedHostMiddleware, allowed_hosts=hosts, www_redirect=False)

    @app.middleware("http")
    async def guard(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
        if token and not secrets.compare_digest(await _offered(request), token.encode()):
            asking = {"WWW-Authenticate": 'Basic realm="windframe"'}
            response: Response = PlainTextResponse("Give the token, as the password.", 401, asking)
        else:
            # Routes go by the escaped path, so that no farm's name can pass for a part of one.
            request.scope["path"] = request.scope["raw_path"].partition(b"?")[0].decode("latin-1")
            response = await answer(request)
        response.headers.update(_HEADERS)
        return response

    for kind in (HTTPException, RequestValidationError, UsageError):
        app.add_exception_handler(kind, _explain)
    describe_truly(app, needs_token=bool(token), checks_host=_is_loopback(host))
    return app


def _explain(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        code = error.status_code
        text = error.detail
    elif isinstance(error, RequestValidationError):
        code = 400
        faults = []
        for fault in error.errors():
            parameter = fault["loc"][-1]
            faults.append(f"{parameter}: {fault['msg']}")
        text = "; ".join(faults)
    else:
        code = 503 if isinstance(error, StoreError) else 400
        text = printable(str(error))
    if request.scope["path"].startswith(("/api/", "/healthz", "/metrics")):
        return JSONResponse({"detail": text}, code)
    return error_page(code, text)


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


async def _offered(request: Request) -> bytes:
    """Programs send a bearer token. A browser asks for a password, under any user's name."""
    if bearer := await HTTPBearer(auto_error=False)(request):
        return bearer.credentials.encode("latin-1")  # as headers are decoded
    with suppress(HTTPException):  # a garbled login is none
        if login := await HTTPBasic(auto_error=False)(request):
            return login.password.encode()
    return b""
