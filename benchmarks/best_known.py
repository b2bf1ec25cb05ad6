"""Print instances/best-known.csv from the public instances: python -m benchmarks.best_known"""

import csv
import sys

import click

from benchmarks.cases import load_cases
from gpuaco.batch.fingerprint import fingerprint


@click.command()
def main():
    """Print the reference cost, source and fingerprint of each instance as CSV."""
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["set", "name", "variant", "rounding", "cost", "source", "fingerprint"])
    for case in load_cases():
        source = case.source.split(" (")[0].replace(
            "best found here", "best found, no literature record"
        )
        facts = case.set, case.name, case.variant, case.rounding, f"{case.reference:.2f}", source
        writer.writerow([*facts, fingerprint(case.read())])


if __name__ == "__main__":
    main()
