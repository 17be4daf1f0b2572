"""Steering Oxigraph's planner changes no answer."""

import random

import pytest
from pyoxigraph import QueryResultsFormat, RdfFormat, Store

from mediator.endpoints import keys_first
from mediator.endpoints.local import evaluate
from mediator.sparql.printer import print_pattern
from mediator.sparql.read_results import read_results
from tests.endpoints.support import PREFIXES, query, solutions

NODES = [f":n{n}" for n in range(5)]
VARIABLES = ["?a", "?b", "?c", "?d"]


def random_group(rng, depth):
    def triple():
        return f"{rng.choice(VARIABLES)} {rng.choice([':p', ':q', ':p/:q'])} {rng.choice([*VARIABLES, ':n0', '[]'])} ."

    def values():
        names = rng.sample(VARIABLES, rng.randint(1, 2))
        rows = (" ".join(rng.choice([*NODES, "UNDEF"]) for _ in names) for _ in range(rng.randint(1, 4)))
        return f"VALUES ({' '.join(names)}) {{ ({') ('.join(rows)}) }}"

    def optional():
        condition = rng.choice(["", "FILTER({} != {})".format(*rng.sample(VARIABLES, 2))])
        return f"OPTIONAL {{ {triple()} {triple()} {condition} }}"

    def nested():
        return f"{rng.choice(['', 'OPTIONAL', 'MINUS'])} {{ {random_group(rng, depth - 1)} }}"

    return " ".join(rng.choice([triple, triple, values, optional, *[nested] * depth])() for _ in range(3))


@pytest.mark.parametrize(("first_seed", "most_triples"), [(0, 24), (100, 24), (200, 1)])
async def test_random_patterns_keep_their_solutions(first_seed, most_triples, monkeypatch):
    monkeypatch.setattr(keys_first, "_MOST_TRIPLES", most_triples)
    monkeypatch.setattr(keys_first, "_SHORT", 1)
    rng, store, steered = random.Random(first_seed), Store(), 0
    triples = (f"{rng.choice(NODES)} :{rng.choice('pq')} {rng.choice(NODES)} ." for _ in range(14))
    store.load(PREFIXES + " ".join(triples), RdfFormat.TURTLE)
    for seed in range(first_seed, first_seed + 100):
        text = f"SELECT ?a ?b ?c ?d {{ {random_group(random.Random(seed), 1)} }}"
        expected = read_results(store.query(PREFIXES + text).serialize(format=QueryResultsFormat.JSON), "", "")
        assert solutions(await evaluate(store, query(text))) == solutions(expected), text
        steered += "LATERAL" in print_pattern(keys_first.with_keys_first(query(text).body))
    assert steered > 20


async def test_a_pattern_too_long_to_plan_at_once_is_answered():
    store = Store()
    store.load(PREFIXES + " ".join(f":n{n} :p :n{n + 1} ." for n in range(300)), RdfFormat.TURTLE)
    chain = [":n0 :p ?v1 .", *(f"?v{n} :p ?v{n + 1} ." for n in range(1, 300))]
    random.Random(0).shuffle(chain)
    table = await evaluate(store, query(f"SELECT ?v300 {{ {' '.join(chain)} }}"))
    assert [row[0].endswith("n300>") for row in table.rows] == [True]
