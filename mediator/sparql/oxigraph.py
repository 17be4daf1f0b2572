"""Terms to and from pyoxigraph's."""

from typing import cast

import pyoxigraph

from mediator.sparql.terms import Term, blank, datatype_of, iri, language_of, literal, safe_label, value_of

OxigraphTerm = pyoxigraph.NamedNode | pyoxigraph.BlankNode | pyoxigraph.Literal


def from_oxigraph(term: object) -> Term:
    if isinstance(term, pyoxigraph.NamedNode):
        return iri(term.value)
    if isinstance(term, pyoxigraph.Literal):
        return literal(term.value, term.datatype.value, term.language)
    if isinstance(term, pyoxigraph.BlankNode):
        return blank(term.value)
    raise ValueError(f"{term} is not an RDF 1.1 term")


def to_oxigraph(term: Term) -> OxigraphTerm:
    value = value_of(term)
    if term[0] == "_":
        return pyoxigraph.BlankNode(safe_label(value))
    try:
        if term[0] == "<":
            return pyoxigraph.NamedNode(value)
        if datatype := datatype_of(term):
            return pyoxigraph.Literal(value, datatype=pyoxigraph.NamedNode(datatype))
        return pyoxigraph.Literal(value, language=language_of(term))
    except ValueError:
        return _unchecked(term)


def _unchecked(term: Term) -> OxigraphTerm:
    """Real data holds invalid IRIs and language tags, which only the lenient parser lets through."""
    try:
        (quad,) = pyoxigraph.parse(f"<a:s> <a:p> {term} .", pyoxigraph.RdfFormat.N_TRIPLES, lenient=True)
    except SyntaxError as error:
        raise ValueError(f"{term} is not an RDF term: {error}") from None
    return cast(OxigraphTerm, quad.object)
