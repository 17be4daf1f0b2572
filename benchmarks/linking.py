"""Links two generated sets of people with `mediator discover`, at a tenth of the size and at the whole.

Names come from a small stock, so that words are no keys. The second set has another vocabulary, lacks a tenth of
the people and has as many others, and has typos, turned names and missing values.
"""

import argparse
import random
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

from benchmarks.measure import print_table
from benchmarks.processes import family, usage

_SYLLABLES = ["".join(letters) for letters in product("bdfgklmnprstvz", "aeiou")]
_SAME_AS = "<http://www.w3.org/2002/07/owl#sameAs>"
_TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
_VOCABULARIES = {
    "a": ("Person", "name", "birthDate", "livesIn", "Town", "name"),
    "b": ("Member", "fullName", "born", "residence", "Place", "label"),
}


def generate(folder: Path, size: int, seed: int) -> set[str]:
    """Write both sets and their configuration, and return the true links as N-Triples lines."""
    rng = random.Random(seed)

    def words(count: int) -> list[str]:
        return sorted({"".join(rng.choices(_SYLLABLES, k=rng.randint(2, 4))).title() for _ in range(count)})

    def disturbed(name: str) -> str:
        chance, at = rng.random(), rng.randrange(1, len(name) - 1)
        if chance < 0.25:
            return name[:at] + rng.choice(("", *"aeiou")) + name[at + 1 :]
        return ", ".join(reversed(name.split())) if chance < 0.35 else name

    given, surnames, towns = words(600), words(6000), words(500)
    people = [
        (
            f"{rng.choice(given)} {rng.choice(surnames)}",
            f"{rng.randint(1930, 2005)}-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}",
            rng.randrange(len(towns)),
        )
        for _ in range(size + size // 10)
    ]
    numbers = {side: rng.sample(range(len(people)), len(people)) for side in _VOCABULARIES}
    for side, start in (("a", 0), ("b", size // 10)):
        person, name, born, lives, town, label = (f"<http://{side}.example/vocab#{t}>" for t in _VOCABULARIES[side])
        with (folder / f"{side}.nt").open("w") as out:
            for number, text in enumerate(towns):
                subject = f"<http://{side}.example/town/{number}>"
                out.write(f'{subject} {_TYPE} {town} .\n{subject} {label} "{text}" .\n')
            for index in range(start, start + size):
                (text, date, home), subject = people[index], f"<http://{side}.example/{numbers[side][index]}>"
                out.write(f'{subject} {_TYPE} {person} .\n{subject} {name} "{disturbed(text) if start else text}" .\n')
                if rng.random() < 0.95:
                    out.write(f'{subject} {born} "{date}" .\n')
                if rng.random() < 0.95:
                    out.write(f"{subject} {lives} <http://{side}.example/town/{home}> .\n")
    (folder / "endpoints.yaml").write_text("endpoints:\n  a: {files: [a.nt]}\n  b: {files: [b.nt]}\n")
    return {
        f"<http://a.example/{numbers['a'][index]}> {_SAME_AS} <http://b.example/{numbers['b'][index]}> ."
        for index in range(size // 10, size)
    }


def measure(folder: Path) -> tuple[float, float, float]:
    """Seconds, CPU seconds and peak megabytes of a first `discover`, with the processes that serve its files."""
    started, cpu, peak = time.perf_counter(), 0.0, 0.0
    command = [sys.executable, "-m", "mediator", "discover", "--output", "out"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            now = usage(*family(process.pid))
            cpu, peak = max(cpu, now.cpu_seconds), max(peak, now.megabytes)
            time.sleep(0.05)
    if process.returncode:
        sys.exit(f"discover ended with status {process.returncode}")
    return time.perf_counter() - started, cpu, peak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=100_000, help="entities on each side")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rows, times = [], []
    for size in (options.size // 10, options.size):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            truth = generate(folder, size, options.seed)
            seconds, cpu, peak = measure(folder)
            found = {line for line in (folder / "out" / "links.nt").read_text().splitlines() if "/town/" not in line}
        right = len(found & truth)
        quality = (f"{share:.4f}" for share in (right / max(len(found), 1), right / len(truth)))
        rows.append((f"{size:,} x {size:,}", f"{seconds:.1f}", f"{cpu:.1f}", f"{peak:.0f}", *quality))
        times.append(seconds)
    print_table(("entities", "seconds", "CPU seconds", "peak MB", "precision", "recall"), rows)
    print(f"Ten times the entities took {times[1] / times[0]:.1f} times as long, loading and indexing included.")


if __name__ == "__main__":
    main()
