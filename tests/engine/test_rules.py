"""Each rewrite rule against its fixtures: rules/NAME.rq holds pairs of queries, before and after `# becomes`."""

from pathlib import Path

import pytest

from mediator.engine.rules import RULES
from mediator.sparql.parser import parse_query
from mediator.sparql.printer import print_pattern
from tests.engine.federation import PREFIXES


def fixtures():
    for rule in RULES:
        for case in (Path(__file__).parent / "rules" / f"{rule.__name__}.rq").read_text().strip().split("\n\n"):
            before, _, after = case.partition("# becomes")
            yield pytest.param(rule, before, after or before, id=before.splitlines()[0].removeprefix("# "))


def body(text):
    return parse_query(text, prefixes=PREFIXES).body


def words(pattern):
    return " ".join(print_pattern(pattern, PREFIXES.items()).split())


@pytest.mark.parametrize(("rule", "before", "after"), list(fixtures()))
def test_rule(rule, before, after):
    assert words(rule(body(before))) == words(body(after))
