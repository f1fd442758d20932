"""Opening the explorer from a script, a notebook or the command line."""

import asyncio
import os
import sys
import threading
import time
import webbrowser
from collections.abc import Mapping
from contextlib import suppress

from lemmus.commands.arguments import checked_whole
from lemmus.explorer.scene import Scene
from lemmus.explorer.source import Source
from lemmus.extras import require
from lemmus.model.model import Model

PORT = 5006


class Explorer:
    """A running explorer, which `explore` returns. Its page is at `url`."""

    def __init__(self, scene: Scene, port: int, browser: bool) -> None:
        require("explore", "The explorer")
        from lemmus.explorer.server import LOOPBACK, Server

        self._server = Server(scene, checked_whole(port, "port", least=0, most=65535))
        self.url = f"http://{LOOPBACK}:{self._server.port}/"
        if port not in (0, self._server.port):
            print(f"Port {port} is not free, so the explorer takes another.", file=sys.stderr)
        if browser:
            # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=(self.url,), daemon=True).start()

    def stop(self) -> None:
        """Cancel what is being computed, and close the port."""
        self._server.stop()

    def _serve(self) -> None:
        """Announce the address, and serve until Ctrl-C, which is passed on."""
        try:
            print(f"The explorer is at {self.url} (Ctrl-C stops it)", flush=True)
            # On Windows an endless wait is deaf to Ctrl-C.
            while self._server.thread.is_alive():
                time.sleep(0.2)
        finally:
            self.stop()

    def __repr__(self) -> str:
        return f"<Explorer at {self.url}{'' if self._server.thread.is_alive() else ', stopped'}>"

    def _repr_html_(self) -> str | None:
        link = f'<a href="{self.url}" target="_blank">Lemmus explorer at {self.url}</a>'
        return link if self._server.thread.is_alive() else None


def explore(
    model: Model | str | os.PathLike[str],
    *,
    vary: Mapping[str, tuple[float, float]] | None = None,
    port: int = PORT,
    browser: bool = True,
    wait: bool | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Explorer:
    """Open a page with sliders, the orbit diagram, basins, the two-parameter chart and an editor for the model.

    It needs the extra lemmus[explore], and is served to this computer only.

    Parameters
    ----------
    model : Model, str or path
        Given a file or a name from the catalogue, the editor shows that file as it is written.
    vary : mapping, optional
        The ranges of any parameters. The first runs along the diagram.
    port : int
        If it is busy, another is taken.
    browser : bool
        Whether to open the page.
    wait : bool, optional
        Whether to return only after Ctrl-C. The default is to wait unless an event loop is running, as in a notebook.
    seed, threads : int
        As for `analyze`.

    Returns
    -------
    Explorer
        Without `wait`, it runs in the background until its `stop()`.

    Examples
    --------
    >>> import lemmus
    >>> explorer = lemmus.explore("ricker", browser=False, wait=False)
    The explorer is at ...
    >>> explorer.stop()
    """
    source = Source.of(model)
    explorer = Explorer(Scene.opening(source, source.model, vary, seed, threads), port, browser)
    if wait or (wait is None and not _loop_is_running()):
        with suppress(KeyboardInterrupt):
            explorer._serve()
    else:
        print(f"The explorer is at {explorer.url}", flush=True)
    return explorer


def _loop_is_running() -> bool:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True
