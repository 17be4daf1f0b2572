"""Score a federation on a gold suite, with the judge that comes with the shared data."""

import re
import subprocess
import sys
from dataclasses import dataclass

import yaml

from tests.support.served import served
from tests.support.shared import shared_path


@dataclass(frozen=True)
class Verdict:
    right_first: int
    mrr: float
    missed: frozenset[str]


def judge(suite, config, state=None) -> Verdict:
    with served(config, state) as url:
        command = [sys.executable, shared_path("tools", "judge.py"), shared_path("gold", f"{suite}.toml"), url]
        report = subprocess.run(command, capture_output=True, text=True, check=True)
    print(report.stdout, report.stderr)
    totals = re.search(r"right first (\d+)/\d+, MRR ([\d.]+)", report.stdout)
    return Verdict(
        int(totals[1]), float(totals[2]), frozenset(re.findall(r"(?m)^miss +\S+ +'(.*)': first", report.stdout))
    )


def shared_config(federation) -> dict:
    """The configuration of a shared federation, with absolute paths, to be changed and written elsewhere."""
    original = shared_path("data", federation, "endpoints.yaml")
    document = yaml.safe_load(original.read_text(encoding="utf-8"))
    for endpoint in document["endpoints"].values():
        endpoint["files"] = [str(original.parent / file) for file in endpoint["files"]]
    return document
