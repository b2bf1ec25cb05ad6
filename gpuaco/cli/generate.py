"""gpuaco generate"""

import click

KINDS = (
    *("capacity", "open", "simultaneous", "mixed", "backhauls", "duration", "fleet"),
    *("vehicle-cost", "asymmetric", "forbidden", "decimal", "windows"),
    *("mixed-fleet", "depots", "site-dependent", "prizes"),
)


@click.command(
    epilog="Example: gpuaco generate --kind open --customers 200 -o open-200.vrp",
    context_settings={"show_default": True},
)
@click.option(
    "--kind",
    type=click.Choice([*KINDS, "sheet", "company", "company-fleet"]),
    default="capacity",
    help="The kind of problem; the last three are CSV, the rest VRPLIB. "
    "A company's fleet suits the company with as many customers.",
)
@click.option("--customers", type=click.IntRange(1), default=100, help="How many customers.")
@click.option(
    "--route-size",
    type=click.IntRange(1, 10**6),
    default=10,
    help="The capacity, in average customers.",
)
@click.option("--clustered", is_flag=True, help="Gather customers in towns. [default: off]")
@click.option("--seed", type=click.IntRange(0, 2**32 - 1), default=1, help="The random seed.")
@click.option("-o", "--output", metavar="PATH", help="The file. [default: stdout]")
def generate(
    kind: str, customers: int, route_size: int, clustered: bool, seed: int, output: str | None
) -> None:
    """Write a seeded random instance."""
    from gpuaco.formats import generator
    from gpuaco.system.files import require_writable, write_atomically

    if output:
        require_writable(output)
    text = generator.generate(kind, customers, seed, route_size, clustered)
    if output:
        write_atomically(output, text)
    else:
        click.echo(text, nl=False)
