"""EF-IDF: how much of its endpoint a class or relation makes up, and how few endpoints have it (Hermes 3.4)."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from mediator.index.catalog import ClassInfo, EndpointCatalog, Relation, Template


def with_ef_idf(catalogs: Mapping[str, EndpointCatalog]) -> dict[str, EndpointCatalog]:
    """The IDF is log(1 + N/n), which is not zero when all have the element. The highest score is scaled to 1."""
    elements: dict[str, tuple[ClassInfo | Relation, ...]] = {
        name: (*catalog.classes, *catalog.relations) for name, catalog in catalogs.items()
    }
    spread = Counter(name for found in elements.values() for name in set(map(_name, found)))
    totals = {name: sum(element.count for element in found) for name, found in elements.items()}

    def score(element: ClassInfo | Relation) -> float:
        return element.count / totals[element.endpoint] * math.log1p(len(catalogs) / spread[_name(element)])

    highest = max((score(element) for found in elements.values() for element in found), default=1)
    return {
        name: replace(
            catalog,
            classes=tuple(replace(one, ef_idf=score(one) / highest) for one in catalog.classes),
            relations=tuple(replace(one, ef_idf=score(one) / highest) for one in catalog.relations),
        )
        for name, catalog in catalogs.items()
    }


def _name(element: ClassInfo | Relation) -> str | Template:
    return element.iri if isinstance(element, ClassInfo) else element.path
