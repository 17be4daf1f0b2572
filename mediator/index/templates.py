"""Path templates as graph patterns."""

from collections.abc import Callable

from mediator.index.catalog import CONTAINER_MEMBER, LIST_ITEM, Template
from mediator.sparql.algebra import Bgp, Call, Expression, Filter, Node, Path, Pattern, Triple, Var
from mediator.sparql.terms import RDF, Term, iri, literal

_ANY_ITEM = Path("/", (Path("*", (iri(RDF + "rest"),)), iri(LIST_ITEM)))


def template_pattern(subject: Node, path: Template, object: Node, fresh: Callable[[], Var]) -> Pattern:
    """The pattern that leads from `subject` to `object` along a path of at least one step."""
    triples: list[Triple] = []
    tests: list[Expression] = []
    for position, step in enumerate(path, 1):
        predicate: Var | Path | Term = _ANY_ITEM if step == LIST_ITEM else iri(step)
        if step == CONTAINER_MEMBER:
            predicate = fresh()
            numbered = Call("STRSTARTS", (Call("STR", (predicate,)), literal(RDF + "_")))
            tests.append(Call("||", (numbered, Call("=", (predicate, iri(CONTAINER_MEMBER))))))
        reached = object if position == len(path) else fresh()
        triples.append(Triple(subject, predicate, reached))
        subject = reached
    pattern = Bgp(tuple(triples))
    return Filter(pattern, tests[0] if len(tests) == 1 else Call("&&", tuple(tests))) if tests else pattern
