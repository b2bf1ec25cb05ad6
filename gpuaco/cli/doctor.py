"""gpuaco doctor"""

import click

from gpuaco.report.text import printable


@click.command(epilog="Example: gpuaco doctor --benchmark > report.txt")
@click.option(
    "--benchmark",
    is_flag=True,
    help="Also check every kernel, and solve with and without the GPU, in about two minutes. "
    "[default: no]",
)
def doctor(benchmark: bool) -> None:
    """Show which devices work, and why one does not."""
    from gpuaco.cli.diagnosis import findings

    for topic, finding in findings(benchmark):
        click.echo(f"{topic:<14}{printable(finding)}")
