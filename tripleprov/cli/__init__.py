"""The `tripleprov` command."""

from __future__ import annotations

import sys
import warnings
from typing import NoReturn

import click

from .. import __version__
from ..errors import Error
from . import measuring, opql, provql, psl, reading, rules, serving, writing
from .terminal import note, reader_left

# The library's messages name its keyword arguments.
_REMEDIES = {
    "pass format=": "use `tripleprov load --format`",
    "pass encoding=": "use `tripleprov load --encoding`",
    "pass base= to resolve": "use `tripleprov load --base` to resolve",
    "pass base=": "pass --base",
    "pass default=": "pass --default",
    "needs semiring=": "needs --semiring",
    "in facts=": "with --facts",
    "but facts=": "but --facts",
}


class _Commands(click.Group):
    def invoke(self, context: click.Context) -> object:
        try:
            return super().invoke(context)
        except BrokenPipeError:  # click would make a failure of it
            return reader_left()


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="tripleprov")
def tripleprov() -> None:
    """An RDF quad store in which every answer knows its sources.

    STORE is a store's folder. A command that only reads also takes an RDF file, or a folder of them.
    QUERY is a file, the text itself, or - for standard input.

    \b
    Example:
      tripleprov load news.db crawl.nq.gz
      tripleprov query news.db 'SELECT * { ?s ?p ?o } LIMIT 5' --provenance
    """


for _module in (reading, writing, rules, provql, opql, psl, measuring, serving):
    for _command in _module.COMMANDS:
        tripleprov.add_command(_command)


def _message(error: Exception) -> str:
    message, newline, excerpt = str(error).partition("\n")
    for keyword, option in _REMEDIES.items():
        message = message.replace(keyword, option)
    return message + newline + excerpt


def main() -> NoReturn:
    warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
    try:
        status = tripleprov.main(prog_name="tripleprov", standalone_mode=False)
        sys.stdout.flush()
    except click.ClickException as error:
        error.show()
        status = error.exit_code
    except (click.Abort, KeyboardInterrupt):
        status = 130
    except BrokenPipeError:
        status = reader_left()
    except (Error, OSError) as error:
        note(f"error: {_message(error)}")
        status = 1
    sys.exit(status)
