"""Serving the app to this machine alone."""

import errno
import signal
import socket
import webbrowser
from collections.abc import Callable
from pathlib import Path

import marimo
import uvicorn
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from jaxeos.errors import InputError
from jaxeos.explorer.fits import MAX_UPLOAD

HOST = "127.0.0.1"
MAX_REQUEST = 2 * MAX_UPLOAD  # bytes: an upload travels as base64
_POLICY = "default-src 'self' data: blob: 'unsafe-inline' 'unsafe-eval'; frame-ancestors 'none'"


def guarded(app: ASGIApp) -> ASGIApp:
    """The app, closed to the pages of other sites and to long requests. Its page loads only from itself."""

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["content-security-policy"] = _POLICY
            await send(message)

        if scope["type"] == "lifespan" or not (refusal := _refusal(Headers(scope=scope))):
            await app(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await refusal(scope, receive, send)

    return guard


def _refusal(headers: Headers) -> PlainTextResponse | None:
    host = headers.get("host", "")
    # Any site that the user visits can have the browser call a local port, or point its own name at one.
    if host.partition(":")[0] not in (HOST, "localhost") or headers.get("origin") not in (
        None,
        f"http://{host}",
    ):
        return PlainTextResponse("The explorer answers only its own page.", 403)
    if "transfer-encoding" in headers or int(headers.get("content-length", 0)) > MAX_REQUEST:
        return PlainTextResponse(f"A request must state its length, of {MAX_REQUEST} bytes at most.", 413)
    return None


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        problem = "is taken" if error.errno == errno.EADDRINUSE else f"cannot be used ({error.strerror})"
        raise InputError(f"Port {port} {problem}: choose another with --port, or --port 0 for any.") from None


def serve(port: int, browser: bool, announce: Callable[[str], None]) -> None:
    """Serve until interrupted. `announce` is given the address once the port is open."""
    with _listening(port) as listener:
        # This way in has run mode only: no editor, no source code and no check for updates.
        builder = marimo.create_asgi_app(quiet=True).with_app(
            path="", root=str(Path(__file__).with_name("app.py"))
        )
        config = uvicorn.Config(guarded(builder.build()), log_level="warning", timeout_graceful_shutdown=1)
        address = f"http://{HOST}:{listener.getsockname()[1]}"
        announce(address)
        if browser:
            webbrowser.open(address)
        # Python would wait for ever for the thread of an open page, so Ctrl+C ends the process outright.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        uvicorn.Server(config).run([listener])
