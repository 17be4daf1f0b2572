"""A small federation: films, people who are also known to a third endpoint, and links held by a fourth."""

from pathlib import Path

EX = "http://example.org/"
HEAD = f"@prefix : <{EX}> . @prefix owl: <http://www.w3.org/2002/07/owl#> ."
DATA = {
    "films": """
        :dragon a :Film, :Classic ; :title "Dragon" ; :plot "A martial arts tournament" ; :director :lee, :clouse ;
            :shotIn "hong kong" ; :homepage <http://elsewhere.example/dragon> .
        :fist a :Film ; :title "Martial Fist" ; :plot "Revenge at school" ; :director :lee ; :shotIn "HONG KONG" ;
            :crew ( :clouse :woo ) ; :budget [ :amount 100000 ; :currency "dollars" ] .
        :martial a :Film ; :title "Martial" ; :plot "A poet in Rome" ; :director :woo ; :shotIn "Rome" .
        :harbour a :Documentary ; :title "Harbour" ; :plot "Ships come and go" ; :director :woo .
        :lee a :Director ; :name "Bruce Lee" ; :biography "Raised in Hong Kong" .
        :clouse a :Director ; :name "Hong Kong Clouse" ; :biography "Came for one film" .
        :woo a :Director ; :name "John Woo" ; :biography "Born in Guangzhou" .
    """,
    "people": """
        :p1 a :Person ; :name "Bruce Lee" ; :bornIn :francisco .
        :p2 a :Person ; :name "John Woo" ; :bornIn :hk .
        :woo a :Laureate ; :name "John Woo" .
        :hk a :City ; :name "Hong Kong" .
        :francisco a :City ; :name "San Francisco" .
    """,
    "stars": ':s1 a :Star ; :name "Li Xiaolong" ; :rank 1 .',
    "links": ":s1 owl:sameAs :p1 .",
}
SCHEMA = f"""
prefixes: {{ex: "{EX}"}}
instance_matches:
  - from: {{endpoint: films, class: ex:Director, properties: [ex:name]}}
    to: {{endpoint: people, class: ex:Person, properties: [ex:name]}}
  - from: {{endpoint: films, class: ex:Film, properties: [ex:shotIn]}}
    relation: ex:setIn
    to: {{endpoint: people, class: ex:City, properties: [ex:name]}}
    compare: normalized
linksets:
  - {{from: {{endpoint: stars, class: ex:Star}}, predicate: owl:sameAs, to: {{endpoint: people, class: ex:Person}},
     stored_at: links}}
"""


def write_films(directory: Path, *, urls: dict[str, str] | None = None, more: str = "", settings: str = "") -> Path:
    """`urls` puts endpoints behind servers, and `more` is further Turtle for `films`."""
    lines = ["endpoints:"]
    for name, turtle in DATA.items():
        (directory / f"{name}.ttl").write_text(HEAD + turtle + more * (name == "films"), encoding="utf-8")
        place = f'url: "{urls[name]}"' if urls and name in urls else f"files: [{name}.ttl]"
        lines.append(f"  {name}: {{{place}}}")
    path = directory / "endpoints.yaml"
    path.write_text("\n".join([*lines, SCHEMA, settings]), encoding="utf-8")
    return path


def short(iri: str) -> str:
    return iri.removeprefix(EX)


def hop(predicate: str, inverse: bool = False, **target) -> dict:
    return {"property": predicate, "inverse": inverse, "target": target}
