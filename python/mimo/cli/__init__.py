# SPDX-License-Identifier: GPL-3.0-or-later
"""The gr_mimo command. See docs/command-line.md."""

import os
import signal
import sys
from typing import NoReturn

import click

from ..mimo_python import __version__
from . import analyse, bench, console, demo, doctor, link, lte, names, rx, sim, soak, tx


@click.group(context_settings={"help_option_names": ["-h", "--help"], "show_default": True,
                               "max_content_width": 100},
             commands=[tx.tx, rx.rx, link.link, demo.demo, bench.bench, names.list_names,
                       sim.sim, analyse.analyse, lte.lte, doctor.doctor, soak.soak])
@click.version_option(__version__)
def gr_mimo() -> None:
    """Multi-antenna, multiuser OFDM links.

    Exit status: 0 done, 1 the received file is incomplete or a check failed, 2 bad usage or input.
    """


def _run() -> int:
    try:
        # Not gr_mimo.main(), which gives Ctrl-C and a closed pipe the status of a lost packet.
        with gr_mimo.make_context("gr_mimo", sys.argv[1:]) as context:
            return gr_mimo.invoke(context) or console.DONE
    except click.exceptions.Exit as stop:
        return stop.exit_code
    except click.ClickException as error:
        console.note(error.format_message())
    except ValueError as error:
        console.note(str(error))
    except MemoryError:
        console.note("out of memory")
    return console.BAD_INPUT


def main() -> NoReturn:
    console.reserve_standard_output()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    try:
        status = _run()
        sys.stdout.flush()
    except KeyboardInterrupt:
        console.note("interrupted")
        status = console.INTERRUPTED
    except OSError as error:
        # Python would try to write the rest of the results when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            sys.exit(128 + signal.SIGPIPE)
        console.note(f"{error.filename or 'standard output'}: {error.strerror}")
        status = console.BAD_INPUT
    sys.exit(status)
