"""Prints the results of configs/scenarios/biznet.toml, in the given folder, beside those of Maulana (2018)."""

import csv
import sys
from collections import defaultdict
from pathlib import Path
from statistics import mean

Row = dict[str, str]
Cell = tuple[str, float, float]

# The thesis counts fixed sizes, on the backbone's links only.
INTEREST_BYTES, DATA_BYTES, BACKBONE_DELAY_MS = 150, 1500, 2


def read(path: Path) -> list[Row]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def cell_of(row: Row) -> Cell:
    return row["cache.placement"], float(row["workload.zipf"]), float(row["cache.budget"])


def backbone_bytes(links: list[Row]) -> dict[Cell, list[int]]:
    carried: dict[Cell, list[int]] = defaultdict(list)
    for link in links:
        size = INTEREST_BYTES * int(link["interests"]) + DATA_BYTES * int(link["data"])
        if size and float(link["link_delay_ms"]) == BACKBONE_DELAY_MS:
            carried[cell_of(link)].append(size)
    return carried


def compare(folder: Path) -> None:
    ours = {cell_of(row): row for row in read(folder / "results.csv")}
    carried = backbone_bytes(read(folder / "links.csv"))
    print("placement        zipf budget   hit ratio: ours, thesis  delay: ours, thesis   link load: ours, thesis")
    for theirs in read(Path(__file__).with_name("biznet-published.csv")):
        cell = cell_of(theirs)
        if cell not in ours:
            print(f"{cell[0]:16} {cell[1]:4} {cell[2]:6}   not run")
            continue
        hit, delay, seconds = (float(ours[cell][key]) for key in ("hit_ratio", "delay_ms", "seconds"))
        their_hit, their_delay, their_load = (float(theirs[key]) for key in ("hit_ratio", "delay_ms", "link_load"))
        load = mean(carried[cell]) / seconds
        print(
            f"{cell[0]:16} {cell[1]:4} {cell[2]:6}   {hit:.3f} {their_hit:.3f} {hit - their_hit:+.4f}"
            f"      {delay:5.1f} {their_delay:5.1f} {delay / their_delay - 1:+.1%}"
            f"     {load:4.0f} {their_load:4.0f} {load / their_load - 1:+.1%}"
        )


if __name__ == "__main__":
    compare(Path(sys.argv[1]))
