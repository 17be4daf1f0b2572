"""However the data is dealt and whatever the plan, the federation answers as one merged store does."""

import asyncio
import random
import re
import sys

import pyoxigraph
import pytest

from mediator.engine.tuning import Tuning
from mediator.sparql.oxigraph import from_oxigraph
from mediator.sparql.printer import print_query
from mediator.sparql.terms import Table
from mediator.sparql.tree import has_service
from tests.engine.federation import Federation, Watched, multiset
from tests.engine.random_cases import Queries, deal

# The data is tiny, so tiny thresholds are what reaches batching, trials, counting and growing budgets.
SMALL = {"batch_keys": 2, "trial_rows": 101, "count_rows": 4, "spare_rows": 0, "path_rounds": 2}
ADAPTIVE = [Tuning(), Tuning(**SMALL), Tuning(**SMALL | {"trial_rows": 2})]
# Here the merged store is wrong: Oxigraph lets a variable from outside a group reach an EXISTS inside it.
# With that variable renamed inside the group, which changes no meaning, it agrees with the engine.
ORACLE_FAULTS = {9417, 13909, 15295, 17143}


def nquads(quads):
    return "".join(f"{' '.join(quad)} .\n" for quad in quads).encode()


class InProcess(Watched):
    """Spares each of the many tiny requests its trip to a worker process."""

    def __init__(self, name, quads):
        super().__init__(name, b"")
        self.store = pyoxigraph.Store()
        self.store.extend(pyoxigraph.parse(nquads(quads), pyoxigraph.RdfFormat.N_QUADS))

    async def answer(self, query):
        assert not has_service(query.body)
        await asyncio.sleep(0)
        return table_of(self.store.query(print_query(query)))


def table_of(solutions):
    rows = [tuple(None if term is None else from_oxigraph(term) for term in row) for row in solutions]
    return Table(tuple(variable.value for variable in solutions.variables), rows)


def merged_answer(members, text):
    store = pyoxigraph.Store()
    for name, quads in members.items():
        own = [(s, p, o, f"<member:{name}>") for s, p, o, graph in quads if not graph]
        store.extend(pyoxigraph.parse(nquads(quads + own), pyoxigraph.RdfFormat.N_QUADS))
    text = re.sub(r"@(m\d)", r"GRAPH <member:\1>", text)
    text = re.sub(r"GRAPH \?g \{", "VALUES ?g { <http://example.org/g0> <http://example.org/g1> } GRAPH ?g {", text)
    result = store.query(text)
    if isinstance(result, pyoxigraph.QueryBoolean):
        return bool(result)
    table = table_of(result)
    return multiset(table.variables, table.rows)


def with_original_labels(table):
    labels = {term for row in table.rows for term in row if term and term[0] == "_"}
    original = {label: "_:" + re.search(r"m\d[xy]", label)[0] for label in labels}
    assert len(set(original.values())) == len(labels), "one blank node has two labels"
    return multiset(table.variables, [[original.get(term, term) for term in row] for row in table.rows])


async def check(seed):
    rng = random.Random(seed)
    members = deal(rng)
    text = Queries(rng, list(members)).query()
    expected = merged_answer(members, text)
    federation = Federation()
    for name, quads in members.items():
        federation.include(InProcess(name, quads))
    text = re.sub(r"@(m\d)", lambda block: f"SERVICE {rng.choice(['', '', 'SILENT'])} at:{block[1]}", text)
    for tuning in Tuning("hash"), Tuning("bind", **SMALL), rng.choice(ADAPTIVE):
        for endpoint in federation.endpoints.values():
            endpoint.matches_by_value = endpoint.stable_blank_nodes = rng.random() < 0.5
        federation.tune(tuning)
        answer = await federation.run(text)
        found = answer.boolean if answer.table is None else with_original_labels(answer.table)
        assert found == expected, f"seed {seed}, {tuning}: {text}"
    if text.startswith("SELECT") and not re.search(r"(OFFSET \d|\) \})$", text):
        # Now sizes are known, which gives other plans; and any rows will do.
        limit = rng.choice([1, 2, 5, 10_000])
        first = with_original_labels((await federation.run(f"{text} LIMIT {limit}")).table)
        assert first <= expected and first.total() == min(limit, expected.total()), f"seed {seed}, LIMIT: {text}"
    return expected


@pytest.mark.parametrize("first", range(0, 100, 20))
async def test_random_queries_give_the_answers_of_one_merged_store(first):
    answers = [await check(seed) for seed in range(first, first + 20)]
    assert sum(map(bool, answers)) >= 5


async def main(first, cases):
    failures = answered = 0
    for seed in range(first, first + cases):
        try:
            answered += bool(await check(seed))
        except Exception as error:
            failures += seed not in ORACLE_FAULTS
            print(seed, "a known fault of the oracle" if seed in ORACLE_FAULTS else repr(error), flush=True)
    print(f"{cases} cases, {answered} with answers, {failures} failed")
    return failures


if __name__ == "__main__":
    sys.exit(bool(asyncio.run(main(*map(int, sys.argv[1:])))))
