"""Small generated federations, and the way to run `discover` on them."""

import csv
import random
from contextlib import aclosing
from pathlib import Path

from federated_schema.loader import load_config
from federated_schema.sssom import read_sssom
from mediator.discovery import files
from mediator.discovery.discover import discover
from mediator.endpoints.embedded import EmbeddedEndpoint
from mediator.endpoints.members import Members
from mediator.index.build import open_index
from mediator.sparql.terms import local_name

PREFIXES = """@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix a: <http://a.example/> . @prefix b: <http://b.example/> . @prefix c: <http://c.example/> .
"""


def names(count, seed=0, words=2):
    rng = random.Random(seed)

    def word():
        return "".join(rng.choice("bdfgklmnprstvz") + rng.choice("aeiou") for _ in range(4)).title()

    return [" ".join(word() for _ in range(words)) for _ in range(count)]


def table(cls, **columns):
    """Turtle for instances named after the class and numbered. A value that starts with a prefix is an IRI."""
    prefix, lines = cls.partition(":")[0], []
    for number, values in enumerate(zip(*columns.values(), strict=True)):
        lines.append(f"{cls}{number} a {cls} .")
        for name, value in zip(columns, values, strict=True):
            if value is not None:
                term = value if str(value)[:2] in ("a:", "b:", "c:") else f'"{value}"'
                lines.append(f"{cls}{number} {prefix}:{name} {term} .")
    return "\n".join(lines) + "\n"


class Federation:
    def __init__(self, folder: Path):
        self.folder, self.output, self.config = folder, folder / "out", folder / "endpoints.yaml"
        self.data, self.written = {}, ""

    def write(self, **data):
        self.data |= data
        for name, turtle in self.data.items():
            (self.folder / f"{name}.ttl").write_text(PREFIXES + turtle)
        listed = "".join(f"  {name}: {{files: [{name}.ttl]}}\n" for name in self.data)
        self.config.write_text(f"prefixes: {{a: 'http://a.example/', b: 'http://b.example/'}}\nendpoints:\n{listed}")
        self.config.write_text(self.config.read_text() + self.written)

    def members(self):
        return Members.of([EmbeddedEndpoint.from_text(name, PREFIXES + text) for name, text in self.data.items()])

    async def discover(self, verdicts=None, max_triples=1_000_000, **data):
        self.write(**data)
        config, state = load_config(self.config), self.folder / "state"
        async with aclosing(self.members()) as members, aclosing(await open_index(config, members, state)) as index:
            options = {"verdicts": verdicts or {}, "max_triples": max_triples, "fresh": False}
            return await discover(config, members, index, state, self.output, progress=lambda *_: None, **options)

    def schema(self, file=files.SCHEMA):
        """What a configuration gets by including a file of the output."""
        path = self.folder / "including.yaml"
        path.write_text(f"{self.config.read_text()}\ninclude: [out/{file}]\n")
        return load_config(path).schema

    def rows(self, file):
        rows = read_sssom(self.output / file).rows
        return {(local_name(row.subject.iri), local_name(row.object.iri)): row for row in rows}

    def links(self):
        lines = (self.output / files.LINK_TRIPLES).read_text().splitlines()
        return {tuple(local_name(term[1:-1]) for term in line.split()[0:3:2]) for line in lines}

    def decide(self, file, proposal, decision):
        """Fill in the decision column, and save the table as a spreadsheet does: padded, quoted, UTF-16 and CRLF."""
        path = self.output / file
        rows = list(csv.reader(path.read_text().splitlines(), delimiter="\t"))
        header = next(row for row in rows if row[0] == "subject_id")
        next(row for row in rows if proposal in row)[header.index("decision")] = decision
        with path.open("w", encoding="utf-16", newline="") as out:
            writer = csv.writer(out, delimiter="\t", quoting=csv.QUOTE_ALL)
            writer.writerows(row + [""] * (len(header) - len(row)) for row in rows)


def joins(schema):
    """Each instance match as (class, key, class, key, compare), in local names."""

    def side(one):
        return local_name(one.cls), " ".join(map(local_name, one.properties))

    return {(*side(match.source), *side(match.target), match.compare) for match in schema.instance_matches}


def matches(schema):
    return {match.name: {local_name(term) for _, term in match.terms} for match in schema.matches}
