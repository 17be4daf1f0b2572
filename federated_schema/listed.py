"""Files that list links between instances."""

from collections import defaultdict
from pathlib import Path

from federated_schema.errors import ConfigError
from federated_schema.mappings import is_sssom, sssom_links
from federated_schema.model import Link
from federated_schema.textfile import read_text


def read_links(path: Path) -> dict[str, list[Link]]:
    """The links of a file, by their predicate."""
    if is_sssom(path):
        return sssom_links(path)
    import pyoxigraph as ox

    links = defaultdict(list)
    try:
        # Turtle includes N-Triples, and files named for one often hold the other.
        for subject, predicate, target, _ in ox.parse(read_text(path), ox.RdfFormat.TURTLE):
            if isinstance(subject, ox.NamedNode) and isinstance(target, ox.NamedNode):
                links[predicate.value].append(Link(subject.value, target.value))
    except SyntaxError as error:
        raise ConfigError(f"invalid N-Triples: {error.msg}", str(path), error.lineno) from None
    return dict(links)
