"""The `gpuaco` command: every failure becomes one message and an exit code."""

import gc
import io
import logging
import sys
import time
import warnings
from collections.abc import Sequence

import click

from gpuaco.cli.batch import batch
from gpuaco.cli.check import check
from gpuaco.cli.compile import compile_everything
from gpuaco.cli.doctor import doctor
from gpuaco.cli.generate import generate
from gpuaco.cli.results import complain
from gpuaco.cli.solve import solve
from gpuaco.cli.streams import protect_streams
from gpuaco.errors import GpuacoWarning, InputError
from gpuaco.system.interrupts import Interrupts
from gpuaco.system.version import __version__
from gpuaco.text.escaping import without_controls


@click.group(
    commands=[solve, check, batch, generate, compile_everything, doctor],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Example: gpuaco solve instances/capacity.vrp -o plan.sol",
)
@click.version_option(__version__, prog_name="gpuaco")
def commands() -> None:
    """Plan vehicle routes with ant colonies.

    Exit codes: 0 a feasible plan, 1 none, 2 bad input or usage, 130 Ctrl-C, 143 SIGTERM.
    """


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain("Note", record.getMessage())


def run(arguments: Sequence[str], spent: float = 0.0) -> int:
    interrupts = Interrupts()
    with interrupts.installed():
        status = _run_command(arguments, time.monotonic() - spent)
    return 128 + interrupts.received if interrupts.received else status


def _run_command(arguments: Sequence[str], started: float) -> int:
    log, notices = logging.getLogger("gpuaco"), _Notices()
    log.addHandler(notices)
    log.setLevel(logging.WARNING if "--quiet" in arguments else logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", GpuacoWarning)
            warnings.showwarning = lambda message, *_, **__: complain("Warning", message)
            return commands.main(arguments, "gpuaco", standalone_mode=False, obj=started) or 0
    except click.ClickException as error:
        error.show(text := io.StringIO())
        click.echo(without_controls(text.getvalue()), err=True, nl=False)
        return 2
    except (InputError, OSError) as error:
        complain("Error", error)
        return 2
    except MemoryError:
        complain("Error", "there is not enough memory for this problem")
        return 2
    except (click.Abort, KeyboardInterrupt):
        complain("Interrupted", "stopped before the work was done")
        return 130
    except Exception as error:
        complain("Internal error", f"{error!r}; please report it with the input")
        return 70
    finally:
        log.removeHandler(notices)


def main() -> None:
    # Importing numba makes many objects and no garbage; collecting costs a tenth of a second.
    gc.set_threshold(300_000)
    output = protect_streams()
    status = run(sys.argv[1:], spent=min(time.process_time(), 0.3))  # Python's own start counts
    output.flush()
    if output.failure:
        complain("Error", f"cannot write to standard output: {output.failure}")
        status = max(status, 2)
    gc.freeze()
    sys.exit(status)
