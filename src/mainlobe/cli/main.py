"""The entry point, and the exit status. It is 1 only where a mask is not met."""

import inspect
import shlex
import sys
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from itertools import pairwise
from typing import Annotated, NoReturn

import typer

from mainlobe.cli import beams, designs, examples, flags, streams, studies
from mainlobe.model.errors import InputError, MachineError

BAD_INPUT, MACHINE_FAILED, INTERRUPTED = 2, 3, 130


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

    The exit status is 0; 1 where a mask is not met; 2 for bad input; 3 if an output or a worker
    failed.
    """


COMMANDS: dict[str, Callable[..., None]] = {
    "run": designs.run,
    "analyze": designs.analyze,
    "synthesize": designs.synthesize,
    "compare": designs.compare,
    "sweep": studies.sweep,
    "tolerance": studies.tolerance,
    "beams": beams.beams,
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
    with streams.guarded():
        try:
            _check_for_design_flags(words)
            program(words[0] if words else None)(words, prog_name="mainlobe")
        except InputError as error:
            _fail(str(error), MACHINE_FAILED if isinstance(error, MachineError) else BAD_INPUT)
        except MemoryError:
            _fail("There is not enough memory for this. Use a smaller array.", BAD_INPUT)
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            _fail(
                f"{place}{error.strerror or error}. Check the disk, and try again.", MACHINE_FAILED
            )
        except SystemExit as ending:
            if ending.code == INTERRUPTED:
                resumes = words[0] in ("sweep", "tolerance", "beams")
                _fail("Interrupted." + " Run the same command to resume." * resumes, INTERRUPTED)
            raise


def _check_for_design_flags(words: Sequence[str]) -> None:
    """The commands that take a design file have no flag for each key, which surprises people."""
    if not words or words[0] not in ("run", "sweep", "tolerance", "beams"):
        return
    own = inspect.signature(COMMANDS[words[0]]).parameters
    for word, following in pairwise([*words, "VALUE"]):
        option, _, value = word.partition("=")
        name = option[2:].replace("-", "_")
        if option.startswith("--") and name not in own and (flag := flags.flags().get(name)):
            value = value or ("true" if flag.annotation is bool else following)
            raise InputError(
                f"{words[0]} has no {option}, because its design comes from a file. "
                f"Change that with --set {shlex.quote(f'{flag.key}={value}')}."
            )


def _fail(message: str, status: int) -> NoReturn:
    print("".join(c if c.isprintable() or c == "\n" else " " for c in message), file=sys.stderr)
    sys.exit(status)
