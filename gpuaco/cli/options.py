"""Options that several commands share."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click
from click.core import ParameterSource

from gpuaco.algorithms import ALGORITHMS

Command = Callable[..., Any]

_FROM_FILE = "[default: from the file]"


def _together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _assignments(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    if bad := [text for text in texts if "=" not in text]:
        raise click.BadParameter(f"expected NAME=VALUE, not {bad[0]!r}")
    pairs = [(name.strip(), value) for name, _, value in (text.partition("=") for text in texts)]
    _refuse_repeats([name for name, _ in pairs])
    return dict(pairs)


def _refuse_repeats(names: list[str]) -> None:
    """The last value would silently replace the others."""
    if repeated := [name for name in names if names.count(name) > 1]:
        raise click.BadParameter(f"{repeated[0]} is given more than once")


def _capacities(
    _: click.Context, __: click.Parameter, texts: tuple[str, ...]
) -> float | dict[str, float] | None:
    from gpuaco.formats.settings_file import capacities

    try:
        return capacities(list(texts))
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


problem_options = _together(
    click.option(
        "--settings",
        metavar="FILE",
        help="A TOML file of any of these options. [default: none]",
    ),
    click.option(
        "--fleet",
        metavar="FILE",
        help="A sheet with a row for each kind of vehicle. "
        "[default: a workbook's sheet called fleet or vehicles]",
    ),
    click.option(
        "--open", is_flag=True, default=None, help=f"Routes end at their last stop. {_FROM_FILE}"
    ),
    click.option(
        "--backhauls",
        type=click.Choice(["mixed", "last"]),
        help=f"Pickups anywhere on a route, or after all its deliveries. {_FROM_FILE}",
    ),
    click.option("--vehicles", type=int, metavar="N", help=f"At most N routes. {_FROM_FILE}"),
    click.option(
        "--capacity",
        multiple=True,
        callback=_capacities,
        metavar="[LOAD=]Q",
        help="A vehicle's capacity, in the unit of the loads; inf for none. For several loads, "
        f"repeat it as in weight=900 and volume=12. {_FROM_FILE}",
    ),
    click.option(
        "--max-duration",
        metavar="T",
        help="The longest that a route may take: a time such as 8:00, or a number in the "
        f"problem's unit of time; inf for none. {_FROM_FILE}",
    ),
    click.option(
        "--rounding",
        type=click.Choice(["auto", "none", "nearest", "truncate1"]),
        default="auto",
        show_default=True,
        help="How each distance is rounded; auto follows the file's edge weight type.",
    ),
    click.option(
        "--osrm",
        multiple=True,
        metavar="[PROFILE=]URL",
        help="Your OSRM server, which then gives distances, travel times and the shapes of roads; "
        "repeat it for each profile of the fleet. "
        "[default: none]",
    ),
    click.option(
        "--matrix",
        multiple=True,
        metavar="[PROFILE=]FILE",
        help="Road distances as CSV, a workbook, .npy or an OSRM table; FILE:m if they are in "
        "metres. Repeat it for each profile of the fleet. [default: from coordinates]",
    ),
    click.option(
        "--durations",
        multiple=True,
        metavar="[PROFILE=]FILE",
        help="Travel times in minutes, in the formats of --matrix; FILE:s if they are in seconds. "
        "Repeat it for each profile, or as in 07:00=FILE for each time of day. "
        "[default: the distances]",
    ),
    click.option(
        "--traffic",
        metavar="FILE",
        help="A sheet of from, to and speed factor, where 0.5 is half speed. [default: none]",
    ),
    click.option(
        "--late-cost",
        type=float,
        metavar="C",
        help="Let stops be served late, at this cost for each hour. [default: never late]",
    ),
    click.option(
        "--speed", type=float, metavar="KMH", help="Turns kilometres into minutes. [default: none]"
    ),
    click.option(
        "--vehicle-cost",
        type=float,
        metavar="C",
        help="Added for each route, in the unit of distance. [default: from the file, else 0]",
    ),
    click.option(
        "--fewest-vehicles", is_flag=True, help="Minimise routes first, then cost. [default: off]"
    ),
    click.option(
        "--time-cost",
        type=float,
        metavar="C",
        help="A cost for each hour on route, waiting included. [default: 0]",
    ),
    click.option(
        "--balance",
        is_flag=True,
        help="Use all vehicles of --vehicles or the fleet, and even out the routes' durations. "
        "[default: off]",
    ),
    click.option(
        "--partial",
        is_flag=True,
        help="Serve as many stops as fit, and list the rest with their reasons. [default: off]",
    ),
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="ROLE=TITLE[:UNIT]",
        help="What a sheet's column holds, as in delivery=Peso or service=Stay:s; repeatable. "
        "The roles are id, name, lat, lon, coordinates, x, y, delivery, pickup, type, service, "
        "earliest, latest, deadline, window, earliest2, latest2, window2 (also with 3), release, "
        "shipment, depot, skills, vehicle, priority, prize, locked, status, max_ride, after, "
        "position, together, goods, late_cost, max_late and label; and for a row with two places, "
        "pickup_lat, pickup_lon and the like. "
        "[default: by its title and cells]",
    ),
    click.option(
        "--fleet-column",
        "fleet_columns",
        multiple=True,
        metavar="ROLE=TITLE[:UNIT]",
        help="What a fleet sheet's column holds, as in capacity=Carga:t; repeatable. A role is any "
        "usual title, such as count, max pallets, speed or status, or else label for no rule. "
        "[default: by its title and cells]",
    ),
    click.option(
        "--sheet",
        multiple=True,
        metavar="NAME",
        help="A worksheet to plan; repeat it to plan several together. NAME:visible leaves out its "
        "hidden rows, and NAME:all plans them. [default: the only one]",
    ),
    click.option(
        "--where",
        multiple=True,
        metavar="TITLE=VALUE",
        help="Plan only the rows with this value, or with != all others; repeatable. "
        "[default: every row that is not cancelled]",
    ),
    click.option(
        "--ignore",
        multiple=True,
        metavar="TITLE",
        help="A column or a worksheet that holds no rule; repeatable. [default: none]",
    ),
    click.option(
        "--depot",
        multiple=True,
        metavar="NAME",
        help="The sheet's row that is a depot, or LAT,LON if it has none; repeatable. "
        "[default: the rows marked or named so, else the first]",
    ),
)


def reads_settings(command: Command) -> Command:
    """Fill in the options that the command line leaves out from the file of --settings."""

    @wraps(command)
    def settled(settings: str | None, **options: Any) -> Any:
        from gpuaco.formats.settings_file import merged, read_settings

        context = click.get_current_context()
        stored = {} if settings is None else read_settings(settings)
        if "algorithms" in options and (own := stored.get("algorithm")):
            stored["algorithms"] = [own] if isinstance(own, str) else own
        for option in (each for each in context.command.params if each.name in stored):
            name, value = str(option.name), stored[str(option.name)]
            if isinstance(option.type, click.Choice | click.IntRange | click.FloatRange):
                value = option.type_cast_value(context, value)
            is_given = context.get_parameter_source(name) is ParameterSource.COMMANDLINE
            options[name] = merged(name, value, options[name]) if is_given else value
        return command(**options)

    return settled


def side_files(options: dict[str, Any]) -> list[str]:
    """The inputs that options name: the matrices, the fleet and the traffic."""
    from gpuaco.formats.matrices.labels import split_label
    from gpuaco.formats.matrices.request import split_options

    matrices = (split_label(each)[1] for each in (*options["matrix"], *options["durations"]))
    sheets = filter(None, (options["fleet"], options["traffic"]))
    return [*(str(split_options(each)[0]) for each in matrices), *sheets]


algorithm_choice = click.Choice(ALGORITHMS)

search_options = _together(
    click.option(
        "--set",
        "parameters",
        multiple=True,
        metavar="NAME=VALUE",
        callback=_assignments,
        help="An algorithm parameter; repeatable. [default: the algorithm's own]",
    ),
    click.option(
        "--initial",
        metavar="SOLUTION",
        help="A plan to start from; stops may have changed since. [default: none]",
    ),
    click.option(
        "--change-cost",
        type=float,
        metavar="C",
        help="With --initial: a cost for each stop that leaves its route or its time. "
        "[default: for a sheet, the earlier plan's cost per stop; else 0]",
    ),
    click.option("--seed", default=1, show_default=True, metavar="N", help="The random seed."),
    click.option(
        "--threads",
        type=int,
        metavar="N",
        help="CPU threads. [default: every usable core; in a batch, a run's share]",
    ),
    click.option(
        "--device",
        metavar="[auto|cpu|cuda|cuda:N]",
        default="auto",
        show_default=True,
        help="With cuda a GPU works beside the CPU, and N says which; "
        "auto takes one where it helps.",
    ),
    click.option(
        "--time-limit",
        type=float,
        metavar="S",
        help="Stop after S seconds of wall-clock time, reading included. "
        "[default: with no other limit, a time that suits the size]",
    ),
    click.option(
        "--iterations",
        type=int,
        metavar="N",
        help="Stop after N iterations; a seed then repeats its routes. [default: no limit]",
    ),
    click.option(
        "--stall",
        type=int,
        metavar="N",
        help="Stop after N iterations with no better plan. [default: no limit]",
    ),
)

_SEARCH_NAMES = (
    *("parameters", "seed", "threads", "device"),
    *("time_limit", "iterations", "stall", "change_cost"),
)


def take_search_options(options: dict[str, Any]) -> dict[str, Any]:
    """Remove and return the search options, which leaves the problem's."""
    return {name: options.pop(name) for name in _SEARCH_NAMES}


quiet_option = click.option("--quiet", is_flag=True, help="Show no progress. [default: off]")

output_options = _together(
    click.option(
        "-o",
        "--output",
        "outputs",
        multiple=True,
        metavar="PATH",
        help="Write the plan as .sol, .json, .csv, .xlsx, .geojson, .gpx, .png, .svg or .html; "
        "repeatable. With {route} in its name, each route gets a file. "
        "- prints the JSON. [default: no file]",
    ),
    click.option(
        "--show",
        multiple=True,
        metavar="TITLE",
        help="A further column that drivers may see; repeatable. "
        "[default: only names, addresses, phones, loads, windows, skills and notes]",
    ),
    click.option(
        "--tiles",
        metavar="URL",
        help="A street background for the page, from a URL with {z}, {x} and {y}. [default: none]",
    ),
    click.option(
        "--tiles-credit",
        metavar="TEXT",
        help="Whom the page credits for it. [default: its host, and OpenStreetMap's contributors]",
    ),
    click.option(
        "--json", "as_json", is_flag=True, help="Print JSON in place of the summary. [default: off]"
    ),
    quiet_option,
)
