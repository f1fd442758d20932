"""Bokeh's server in a thread of its own, closed to everything but its own page on this computer."""

import asyncio
import socket
import threading
import time
from concurrent.futures import Future
from typing import Any
from weakref import WeakSet

from bokeh.application import Application
from bokeh.application.handlers.function import FunctionHandler
from bokeh.document import Document
from bokeh.resources import Resources
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from tornado.web import ErrorHandler, OutputTransform

from lemmus.explorer.page import Page
from lemmus.explorer.scene import Scene

LOOPBACK = "127.0.0.1"
# Seconds that stopping waits for cancelled work, which notices only when it next reports its progress.
PATIENCE = 2.0
_PATHS = ("/", "/ws", "/static/js/bokeh.min.js", "/static/js/bokeh-widgets.min.js")
# The browser itself then keeps the page from loading anything from elsewhere, and other pages from framing it.
_POLICY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'none'"


class _Confined(OutputTransform):
    def transform_first_chunk(self, status_code: int, headers: Any, chunk: bytes, finishing: bool) -> Any:
        headers["Content-Security-Policy"] = _POLICY
        return status_code, headers, chunk


class _Guarded(BokehTornado):
    """Checks every request, whatever Bokeh's environment variables allow."""

    def __init__(self, application: Application, port: int) -> None:
        # A browser leaves out the standard port.
        self._hosts = [name if port == 80 else f"{name}:{port}" for name in (LOOPBACK, "localhost")]
        super().__init__({"/": application}, extra_websocket_origins=self._hosts, transforms=[_Confined])

    def find_handler(self, request: HTTPServerRequest, **kwargs: Any) -> Any:
        headers = request.headers
        # Another Host is a foreign name that has been pointed at this computer.
        own = headers.get("Host") in self._hosts
        own &= headers.get("Origin") in (None, *(f"http://{host}" for host in self._hosts))
        # Another site may link to the page, as a notebook does, but not load it unseen.
        own &= (
            headers.get("Sec-Fetch-Site") in (None, "none", "same-origin")
            or headers.get("Sec-Fetch-Dest") == "document"
        )
        if own and request.path in _PATHS:
            return super().find_handler(request, **kwargs)
        return self.get_handler_delegate(request, ErrorHandler, {"status_code": 404 if own else 403})

    def resources(self, absolute_url: str | bool | None = None) -> Resources:
        options: dict[str, Any] = {"components": ["bokeh", "bokeh-widgets"], "log_level": "warn"}
        return Resources(mode="server", root_url="/", minified=True, dev=False, **options)


class Server:
    """Listens from the moment it is made, on `port` or, if that cannot be had, on one that the system picks."""

    def __init__(self, scene: Scene, port: int) -> None:
        self._scene = scene
        self._pages: WeakSet[Page] = WeakSet()
        try:
            self._sockets = bind_sockets(port, LOOPBACK, socket.AF_INET)
        except OSError:
            self._sockets = bind_sockets(0, LOOPBACK, socket.AF_INET)
        self.port: int = self._sockets[0].getsockname()[1]
        self._stopping: Future[None] = Future()
        started: Future[None] = Future()
        # A loop of its own works alike in a script and in a notebook, whose loop is taken.
        self.thread = threading.Thread(
            target=lambda: asyncio.run(self._serve(started)), name="lemmus-server", daemon=True
        )
        self.thread.start()
        started.result()

    def stop(self) -> None:
        if not self._stopping.done():
            self._stopping.set_result(None)
        self.thread.join()

    async def _serve(self, started: Future[None]) -> None:
        try:
            application = _Guarded(Application(FunctionHandler(self._open)), self.port)
            http = HTTPServer(application)
            http.add_sockets(self._sockets)
            server = BaseServer(IOLoop.current(), application, http)
            server.start()
        except Exception as error:
            started.set_exception(error)
            return
        started.set_result(None)
        await asyncio.wrap_future(self._stopping)
        pages = list(self._pages)
        for page in pages:
            page.close()
        server.stop()
        for connection in list(application._clients):
            connection._socket.close()
        await http.close_all_connections()
        # From Bokeh 3.10 on, stopping only schedules the clean-up of the sessions.
        if hasattr(server, "wait_until_stopped"):
            await server.wait_until_stopped()
        deadline = time.monotonic() + PATIENCE
        for worker in (worker for page in pages for worker in page.workers):
            await asyncio.to_thread(worker.join, max(0.0, deadline - time.monotonic()))

    def _open(self, document: Document) -> None:
        page = Page(document, self._scene, document.add_next_tick_callback)
        self._pages.add(page)
        document.on_event("document_ready", lambda _: page.begin())
        document.on_session_destroyed(lambda _: page.close())
