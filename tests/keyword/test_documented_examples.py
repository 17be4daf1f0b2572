"""The examples of the query language's page."""

import re

from mediator import Mediator
from mediator.sparql.terms import value_of
from tests.support.shared import ROOT


async def test_each_example_gives_the_answer_beside_it(demo_config):
    page = (ROOT / "docs" / "query-language.md").read_text(encoding="utf-8")
    examples = re.findall(r"(?m)^\| `(.+?)` \| (.+?) \|", page)
    assert len(examples) >= 20
    wrong = {}
    async with Mediator.open(demo_config) as mediator:
        for query, expected in examples:
            result = await mediator.search(query)
            texts = {value_of(term) for row in result.table.rows for term in row if term}
            if expected not in texts or result.unmatched:
                wrong[query] = result.unmatched, sorted(texts)[:10]
    assert wrong == {}
