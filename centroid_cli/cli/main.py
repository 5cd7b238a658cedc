"""The `centroid` command."""

import gc
from importlib import import_module
from typing import Any

import click

from centroid_cli.cli.console import reported_errors
from centroid_cli.support import interrupts
from centroid_cli.version import __version__

# Each command and its module, which is imported only when it is wanted, so that `run` starts fast.
_MODULES = {name: name for name in ("run", "study", "batch", "check", "paper", "plot")}
_MODULES |= dict.fromkeys(("init", "problems", "validate"), "decks")
_MODULES["try"] = "try_point"  # Python keeps the word to itself.
_YOUNG_OBJECTS = 50_000  # between collections. Imports and a search make many objects, and few cycles.


class _Group(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        module = import_module(f"centroid_cli.cli.{_MODULES[cmd_name]}")
        command: click.Command = getattr(module, cmd_name, None) or getattr(module, _MODULES[cmd_name])
        return command

    def invoke(self, ctx: click.Context) -> Any:
        # Click would give an interrupt or a closed pipe status 1, which here means a difference.
        with reported_errors():
            return super().invoke(ctx)


@click.group(
    cls=_Group,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="centroid %(version)s")
def cli() -> None:
    """Minimize f(x) subject to g(x) <= 0, fit data or find trade-offs, without derivatives, from YAML decks.

    \b
    Examples:
      centroid init deck.yaml                write a starter deck
      centroid run deck.yaml                 solve it
      centroid batch decks --out golden      solve a folder and keep the listings
      centroid check decks --golden golden   compare with them later

    \b
    Exit status: 0 done, 1 a difference was found, 2 a bad deck or call,
    3 no feasible point, 130 interrupted.
    """


def main() -> None:
    with reported_errors():
        gc.set_threshold(_YOUNG_OBJECTS)
        interrupts.install()
        cli(prog_name="centroid")
