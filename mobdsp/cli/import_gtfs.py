"""`mobdsp import-gtfs`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mobdsp.cli import _options as options

Names = list[str] | None


def command(
    feed: Annotated[Path, Argument(metavar="FEED", help="A GTFS zip file or folder.")],
    date: Annotated[
        str | None, Option(metavar="YYYY-MM-DD", help="Default: the busiest weekday.")
    ] = None,
    route: Annotated[
        Names, Option(metavar="ID|NAME", help="Keep only this route. Repeatable.")
    ] = None,
    agency: Annotated[
        Names, Option(metavar="ID|NAME", help="Keep only this agency. Repeatable.")
    ] = None,
    route_type: Annotated[
        Names, Option(metavar="TYPE", help="Keep only this type, such as 3 or bus. Repeatable.")
    ] = None,
    skip_trip: Annotated[Names, Option(metavar="ID", help="Leave a trip out. Repeatable.")] = None,
    keep_times: Annotated[
        bool, Option("--keep-times", help="Never take a block's 00:15 to mean 24:15.")
    ] = False,
    blocks: Annotated[
        str,
        Option(
            metavar="keep|mend|ignore",
            help="mend chains anew the trips of blocks that overlap; ignore, all trips.",
        ),
    ] = "keep",
    layover: Annotated[
        int, Option(metavar="MINUTES", help="The least time between trips that are chained.")
    ] = 0,
    relief: Annotated[
        Names, Option(metavar="STOP", help="Cut trips at this stop, by id or name. Repeatable.")
    ] = None,
    relief_only: Annotated[
        bool, Option("--relief-only", help="Drivers change only at --relief stops and depots.")
    ] = False,
    stay_with_bus: Annotated[
        int, Option(metavar="MINUTES", help="A driver stays through layovers up to this long.")
    ] = 0,
    break_at: Annotated[
        Names, Option(metavar="STOP", help="Breaks count only at such stops. Repeatable.")
    ] = None,
    canteen: Annotated[
        Names, Option(metavar="STOP", help="This stop has a canteen. Repeatable.")
    ] = None,
    depot: Annotated[
        Names, Option(metavar="STOP|[NAME=]LAT,LON", help="Where tours start and end. Repeatable.")
    ] = None,
    allocation: Annotated[
        Path | None,
        Option(metavar="FILE", help="The depots of blocks or routes. Default: the nearest."),
    ] = None,
    return_to_depot: Annotated[
        bool, Option("--return-to-depot", help="Duties start and end at their depot, paid.")
    ] = False,
    max_stand: Annotated[
        int | None,
        Option(metavar="MINUTES", help="A bus that would stand longer goes to its depot."),
    ] = None,
    walk: Annotated[
        float, Option(metavar="METRES", help="Stops this close are one position.")
    ] = 250,
    speed: Annotated[
        float, Option(metavar="KM/H", help="Of rides and empty moves, in a straight line.")
    ] = 25,
    change_time: Annotated[
        int, Option(metavar="MINUTES", help="To change tours; added to every ride.")
    ] = 5,
    transfers: Annotated[
        Path | None, Option(metavar="FILE", help="Your own transfer times, as CSV or xlsx.")
    ] = None,
    rules: options.RulesFile = None,
    output: options.Output = None,
    columns: options.Columns = None,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Make an instance of one day of a GTFS feed."""
    from mobdsp.io.files import check_not_input, output_path
    from mobdsp.io.settings import read_rules
    from mobdsp.timetables.gtfs.importing import import_gtfs

    check_not_input(output, feed, transfers, allocation, rules)
    output_path(output, "instance", ".json")  # Fail before the work, if at all.
    instance = import_gtfs(
        feed,
        date=date,
        routes=route or (),
        agencies=agency or (),
        route_types=route_type or (),
        skip_trips=skip_trip or (),
        keep_times=keep_times,
        blocks=blocks,
        layover=layover,
        relief=relief or (),
        relief_only=relief_only,
        stay_with_bus=stay_with_bus,
        break_at=break_at or (),
        canteen=canteen or (),
        depot=depot,
        allocation=allocation,
        return_to_depot=return_to_depot,
        max_stand=max_stand,
        walk=walk,
        speed=speed,
        change_time=change_time,
        transfers=transfers,
        columns=options.named_columns(columns),
        rules=read_rules(rules) if rules else None,
    )
    instance.save(path := output_path(output, instance.name, ".json"))
    about = instance.fields["gtfs"]
    sizes = {"trips": about["trips"], "legs": len(instance), "tours": len(instance.tours)}
    sizes["positions"] = len(instance.positions)
    if as_json:
        summary = {"date": about["date"], **sizes, "assumptions": about["assumptions"]}
        print(json.dumps(summary | {"output": str(path)}))
        return
    print(f"{about['date']}: " + ", ".join(f"{count:,} {noun}" for noun, count in sizes.items()))
    print("Assumptions:", *about["assumptions"], sep="\n- ")
    print(f"Saved to {path}")
