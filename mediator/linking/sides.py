"""One side of a declared join, as a pattern for the endpoint that holds it."""

from collections.abc import Sequence

from federated_schema.model import Side
from mediator.sparql.algebra import Bgp, Call, Exists, Filter, Node, Pattern, Triple, Values, Var
from mediator.sparql.terms import OWL, RDF_TYPE, iri
from mediator.sparql.tree import join


def side_pattern(side: Side, instance: Node, keys: Sequence[Var], kind: Var, subclasses: Sequence[str] = ()) -> Pattern:
    """The instances of the side's class or of its `subclasses`, with the values of its key unless `keys` is empty.

    `kind` is a spare variable. An instance of several of the classes has a solution for each.
    """
    keyed = tuple(Triple(instance, iri(name), key) for name, key in zip(side.properties, keys, strict=bool(keys)))
    if side.cls == OWL + "Thing":
        telling = Call("NOT IN", (kind, iri(OWL + "Thing"), iri(OWL + "NamedIndividual")))
        typed = Filter(Bgp((Triple(instance, RDF_TYPE, kind),)), Call("&&", (Call("ISIRI", (kind,)), telling)))
        described = Triple(instance, Var(f"{kind.name}_property"), Var(f"{kind.name}_value"))
        return Filter(Bgp(keyed or (described,)), Exists(typed, negated=True))
    if not subclasses:
        return Bgp((Triple(instance, RDF_TYPE, iri(side.cls)), *keyed))
    classes = Values((kind,), tuple((iri(cls),) for cls in (side.cls, *subclasses)))
    return join(classes, Bgp((Triple(instance, RDF_TYPE, kind), *keyed)))
