"""The entry point, and the exit status: 0, 1 where a mask is not met, or 2 for bad input."""

import io
import os
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Annotated

import typer

from mainlobe.cli import designs, examples, studies
from mainlobe.model.errors import InputError

INTERRUPTED = 130


def app(
    design: Annotated[
        str, typer.Argument(metavar="[DESIGN]", help="A .toml file or an example to open.")
    ] = "demo",
    host: Annotated[
        str, typer.Option(help="The address to listen on. The app has no login.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8080,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Another name by which browsers reach this machine."),
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
) -> None:
    """The workbench in a browser.

    Example: mainlobe app radar-notch
    """
    if find_spec("nicegui") is None:
        raise InputError('The app needs NiceGUI. Install it with: pip install "mainlobe[app]"')
    from mainlobe.app.server import serve

    serve(
        designs.one_named(design, None),
        host=host,
        port=port,
        names=allow_host or [],
        browser=browser,
    )


def _version(asked: bool) -> None:
    if asked:
        from importlib import metadata

        print(f"mainlobe {metadata.version('mainlobe')}")
        raise typer.Exit


def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Antenna-array analysis and synthesis.

    Examples: `mainlobe analyze --n 16`, `mainlobe run demo --plot demo.png`, `mainlobe example`.

    The exit status is 0; 1 where a mask is not met; 2 for bad input.
    """


COMMANDS = {
    "run": designs.run,
    "analyze": designs.analyze,
    "synthesize": designs.synthesize,
    "compare": designs.compare,
    "sweep": studies.sweep,
    "tolerance": studies.tolerance,
    "example": examples.example,
    "app": app,
}


def program(only: str | None = None) -> typer.Typer:
    """The commands. Building all their options takes longer than a small analysis does."""
    built = typer.Typer(
        callback=_top,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for name, command in COMMANDS.items():
        if only not in COMMANDS or name == only:
            built.command(name)(command)
    return built


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, and exit."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        program(words[0] if words else None)(words, prog_name="mainlobe")
    except InputError as error:
        print(
            "".join(c if c.isprintable() or c == "\n" else " " for c in str(error)), file=sys.stderr
        )
        sys.exit(2)
    except MemoryError:
        print("There is not enough memory for this. Use a smaller array.", file=sys.stderr)
        sys.exit(2)
    except SystemExit as ending:
        if ending.code == INTERRUPTED:
            resumes = (
                " Run the same command to resume." if words[0] in ("sweep", "tolerance") else ""
            )
            print(f"Interrupted.{resumes}", file=sys.stderr)
        raise
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
