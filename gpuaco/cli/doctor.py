"""gpuaco doctor"""

import click

from gpuaco.report.text import printable


@click.command(epilog="Example: gpuaco doctor > report.txt")
def doctor() -> None:
    """Show which devices work, and why one does not."""
    from gpuaco.report.doctor import findings

    for topic, finding in findings():
        click.echo(f"{topic:<14}{printable(finding)}")
