"""Serving the page to this computer alone."""

import socket
import threading
import webbrowser
from collections.abc import Callable

import uvicorn
from shiny import App, Inputs, Outputs, Session
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from .actions import load_ahead
from .layout import page
from .tab import Tab
from .uploads import MOST_BYTES

_LOOPBACK = "127.0.0.1"
_USUAL_PORT = 8642
_POLICY = (
    "default-src 'self' 'unsafe-inline'; img-src 'self' data:; object-src 'none'; frame-ancestors 'none'; "
    "form-action 'none'"
)


def serve(port: int, *, opens_browser: bool, announce: Callable[[str], None]) -> None:
    """Run until Ctrl-C. Port 0 stands for the usual one or, if that is taken, any."""
    with _listener(port) as listener:
        port = listener.getsockname()[1]
        address, app = f"http://{_LOOPBACK}:{port}/", application()
        settings = uvicorn.Config(
            _only_local(app, port),
            log_level="warning",
            ws_max_size=2 * MOST_BYTES,
            timeout_graceful_shutdown=1,
        )
        announce(address)
        if opens_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        uvicorn.Server(settings).run([listener])


def application() -> App:
    return App(page(), _open_tab)


def _listener(port: int) -> socket.socket:
    try:  # A browser keeps what was typed for each port.
        return socket.create_server((_LOOPBACK, port or _USUAL_PORT))
    except OSError:
        if port:
            raise
        return socket.create_server((_LOOPBACK, 0))


def _open_tab(input: Inputs, output: Outputs, session: Session) -> None:
    Tab(input, output, session)
    session.on_flushed(threading.Thread(target=load_ahead, daemon=True).start)


def _only_local(app: ASGIApp, port: int) -> ASGIApp:
    """Refuse other sites, also under a name that resolves to this address. Files come over the socket."""
    hosts = {f"{name}:{port}".removesuffix(":80") for name in (_LOOPBACK, "localhost")}

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["Content-Security-Policy"] = _POLICY
            await send(message)

        if scope["type"] == "lifespan":
            return await app(scope, receive, send)
        headers = Headers(scope=scope)
        host = headers.get("host")
        is_local = host in hosts and headers.get("origin", f"http://{host}") == f"http://{host}"
        if is_local and scope.get("method", "GET") in ("GET", "HEAD"):
            await app(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await PlainTextResponse("miparray answers only its own page.", 403)(scope, receive, send)

    return guarded
