"""Terms from pyoxigraph's."""

import pyoxigraph

from mediator.sparql.terms import Term, blank, iri, literal


def from_oxigraph(term: object) -> Term:
    if isinstance(term, pyoxigraph.NamedNode):
        return iri(term.value)
    if isinstance(term, pyoxigraph.Literal):
        return literal(term.value, term.datatype.value, term.language)
    if isinstance(term, pyoxigraph.BlankNode):
        return blank(term.value)
    raise ValueError(f"{term} is not an RDF 1.1 term")
