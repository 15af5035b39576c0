"""Starting the server."""

import shutil
import socket
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from nicegui import app, ui

from mainlobe.app.guard import Guard
from mainlobe.app.page import Workbench
from mainlobe.app.session import Session
from mainlobe.design.context import Files
from mainlobe.design.document import Design, design_of, source_of
from mainlobe.formats.files import read_bytes
from mainlobe.model.errors import InputError, located

_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><path fill="#0072B2" d="M16 30C6 '
    "10 10 1 16 1s10 9 0 29z"
    'M16 30C4 26 1 18 4 17s8 5 12 13zM16 30c12-4 15-12 12-13s-8 5-12 13z"/></svg>'
)
_PREFERS_DARK = "matchMedia('(prefers-color-scheme: dark)').matches"


def serve(design: Design, *, host: str, port: int, names: Sequence[str], browser: bool) -> None:
    """Run the workbench until Ctrl-C. Each tab starts from `design`, with its own uploads."""
    port, root = _free_port(host, port), Path(tempfile.mkdtemp(prefix="mainlobe-"))
    try:
        first = _copied(design, root / "first")

        @ui.page("/")
        async def page() -> None:
            await ui.context.client.connected(timeout=60)
            dark = await ui.run_javascript(_PREFERS_DARK, timeout=60)
            Workbench(Session(app.storage.tab, first, root), dark=bool(dark))

        app.add_middleware(Guard, host=host, names=names)
        app.on_shutdown(lambda: shutil.rmtree(root, ignore_errors=True))
        address = f"[{host}]" if ":" in host else host
        app.on_startup(
            lambda: print(
                f"mainlobe is at http://{address}:{port}/ (Ctrl-C stops it)",
                file=sys.stderr,
                flush=True,
            )
        )
        with suppress(KeyboardInterrupt):
            ui.run(
                host=host,
                port=port,
                title="mainlobe",
                favicon=_ICON,
                show=browser,
                reload=False,
                show_welcome_message=False,
                reconnect_timeout=30,
                binding_refresh_interval=None,
                message_history_length=100,
                timeout_graceful_shutdown=2,
            )
    finally:
        shutil.rmtree(root, ignore_errors=True)


def _free_port(host: str, port: int) -> int:
    try:
        with socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        ) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        raise InputError(
            f"The app cannot listen on {host}:{port} ({error.strerror}). "
            "Choose another --port or --host."
        ) from None


def _copied(design: Design, folder: Path) -> Design:
    """The design with its files copied in as if they had been uploaded."""
    folder.mkdir()
    with located(source_of(design).name):
        paths = {
            path.resolve() for named in source_of(design).named_files().values() for path in named
        }
        for path in paths:
            if (folder / path.name).exists():
                raise InputError(f"Two of its files are called {path.name}. Rename one.")
            with located(path):
                (folder / path.name).write_bytes(read_bytes(path))
    return design_of({**design.to_dict(), "title": design.title}, Files(folder, confined=True))
