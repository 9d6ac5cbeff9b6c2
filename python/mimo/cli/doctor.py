# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_mimo doctor. The command starts it without importing gnuradio.mimo, which may be broken."""

import json
import signal
import sys
from pathlib import Path
from typing import NoReturn, Optional

import click

from .doctor_checks import FAULT, Examination


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@click.option("--find-radios", "device_args", is_flag=False, flag_value="", metavar="[ARGS]",
              help="Also let UHD search for radios, which broadcasts on the network. Device "
                   "arguments, such as type=b200, narrow the search.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.pass_obj
def doctor(package: Optional[Path], device_args: Optional[str], as_json: bool) -> int:
    """Check the installation, and print the cure for each fault.

    The exit status is 1 if there is a fault.
    """
    examination = Examination(package)
    findings = list(examination.findings())
    if device_args is not None:
        findings.append(examination.radios(device_args))
    faults = sum(finding.status == FAULT for finding in findings)
    if as_json:
        print(json.dumps({"faults": faults, "checks": [f._asdict() for f in findings]}))
    else:
        for finding in findings:
            print(f"{finding.status:<6}{finding.check:<14}{finding.detail}")
            for line in finding.cure:
                print(f"{'':<8}{line}")
    return 1 if faults else 0


def main(package: Optional[Path]) -> NoReturn:
    """Examines the given Python package, or else the one that Python finds."""
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    try:
        sys.exit(doctor.main(sys.argv[2:], "gr_mimo doctor", standalone_mode=False, obj=package))
    except click.ClickException as error:
        print("gr_mimo:", error.format_message(), file=sys.stderr)
        sys.exit(2)
