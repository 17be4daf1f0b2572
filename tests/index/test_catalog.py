import random
from itertools import count

import pytest
from pyoxigraph import RdfFormat, Store

from federated_schema.settings import Limits
from mediator.index.catalog import CONTAINER_MEMBER, LIST_ITEM, THING, EndpointCatalog, TermInfo
from mediator.index.templates import template_pattern
from mediator.sparql.algebra import Var
from mediator.sparql.printer import print_pattern
from mediator.sparql.terms import RDF, XSD
from tests.index.federation import EX, PREFIXES, Federation, short, texts


@pytest.fixture
def harvest(tmp_path):
    async def catalog(turtle: str, **settings) -> EndpointCatalog:
        federation = Federation(tmp_path)
        federation.put("a", turtle, **settings)
        async with federation.open() as index:
            return index.catalog.endpoints["a"]

    return catalog


def instances(template: str, *values: str) -> str:
    return "".join(f":i{n} a :Film ; {template.format(value, n=n)} ." for n, value in enumerate(values))


def paths(elements) -> dict[tuple[str, ...], int]:
    return {short(one.cls, *one.path): one.count for one in elements if one.path}


async def test_an_instance_counts_under_each_informative_class(harvest):
    catalog = await harvest("""
        :a a :Person, :Author, owl:NamedIndividual ; :name "A" .  :b a :Person, rdfs:Resource ; :name "B" .
        [] a :Person .  :c a owl:Thing ; :name "C" .  :d :name "D" .  [] :name "E" .""")
    assert {cls.iri: (cls.count, short(*cls.within), cls.blank_nodes) for cls in catalog.classes} == {
        EX + "Author": (1, ("Person",), 0),
        EX + "Person": (3, (), 1),
        THING: (3, (), 1),
    }
    assert paths(catalog.attributes) == {("Author", "name"): 1, ("Person", "name"): 2, (THING, "name"): 3}


async def test_an_ontology_gives_terms_and_no_instances(harvest):
    catalog = await harvest("""
        :Paper a owl:Class ; rdfs:label "Aufsatz"@de, "Research paper"@en ; rdfs:comment "Is written." ;
            rdfs:subClassOf :Work, [ a owl:Restriction ; owl:onProperty :by ; owl:minCardinality 1 ] .
        :by rdfs:domain [ owl:unionOf (:Paper :Book) ] ; rdfs:range :Person ; owl:inverseOf :wrote .
        :wrote a owl:ObjectProperty .  : a owl:Ontology ; rdfs:label "An ontology" .""")
    assert catalog.classes == catalog.attributes == ()
    assert catalog.terms == {
        EX + "Paper": TermInfo("class", ("Research paper", "Aufsatz"), "Is written.", (EX + "Work",)),
        EX + "by": TermInfo("property", (), "", (), (EX + "Book", EX + "Paper"), (EX + "Person",), (EX + "wrote",)),
        EX + "wrote": TermInfo("property", inverses=(EX + "by",)),
    }


async def test_paths_lead_through_blank_nodes_containers_and_lists(harvest):
    catalog = await harvest("""
        :p a :Paper ; :venue [ :address [ :city "Graz" ] ] ; :authors :seq ; :tags ("x" "y" "z") ; :none () ;
            :editors [ rdf:_1 :a ] ; :loop _:loop ; :ring _:ring .
        :seq a rdf:Seq ; rdf:_1 :a ; rdf:_2 :b .  :a a :Person .  :b a :Person .
        _:loop :loop _:loop ; :says "again" .  _:ring rdf:first "only" ; rdf:rest _:ring .""")
    assert short(*(cls.iri for cls in catalog.classes)) == ("Paper", "Person")
    assert paths(catalog.attributes) == {
        ("Paper", "venue", "address", "city"): 1,
        ("Paper", "tags", LIST_ITEM): 3,
        ("Paper", "loop", "says"): 1,
        ("Paper", "ring", LIST_ITEM): 1,
    }
    assert paths(catalog.relations) == {
        ("Paper", "authors", CONTAINER_MEMBER): 2,
        ("Paper", "editors", CONTAINER_MEMBER): 1,
    }


@pytest.mark.parametrize("seed", range(5))
async def test_counts_equal_those_of_each_template_in_sparql(harvest, seed):
    rng = random.Random(seed)

    def value(depth: int = 0) -> str:
        inner = (lambda: value(depth + 1)) if depth < 2 else (lambda: "'leaf'")
        forms = [f":n{rng.randrange(15)}"] * 3 + [f"'v{rng.randrange(6)}'"] * 2
        nested = [f"[ :in{depth} {inner()} ]", f"({inner()} {inner()})", f"[ rdf:_1 {inner()} ; rdf:_2 {inner()} ]"]
        return rng.choice(forms + nested)

    data = "".join(f":n{n} a :C{rng.randrange(3)}, :C{rng.randrange(3)} ." for n in range(15))
    data += "".join(f":n{rng.randrange(15)} :p{rng.randrange(2)} {value()} ." for _ in range(50))
    catalog, store, numbers = await harvest(data), Store(), count()
    store.load(PREFIXES + data, RdfFormat.TURTLE)

    def counted(element, condition: str) -> tuple[int, int, int]:
        pattern = template_pattern(Var("s"), element.path, Var("o"), lambda: Var(f"v{next(numbers)}"))
        rows = list(
            store.query(f"SELECT DISTINCT ?s ?o {{ ?s a <{element.cls}> {{ {print_pattern(pattern)} }} {condition} }}")
        )
        return len(rows), len({row["s"] for row in rows}), len({row["o"] for row in rows})

    assert any(len(one.path) > 2 for one in catalog.relations)
    for one in catalog.relations:
        assert (one.count, one.subjects, one.objects) == counted(one, f"?o a <{one.target}>")
    for one in filter(lambda one: one.path, catalog.attributes):
        assert (one.count, one.subjects, one.distinct) == counted(one, "FILTER isLiteral(?o)")


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        ("'1995', '2003', 'n/a'", "year"),
        ("'0800'^^xsd:gYear", "year"),
        ("'1995', '88', '12.5'", "number"),
        ("'1,250.50', '12,000', 'unknown'", "number"),
        ("'368-10-11', '2001-02-03T04:05:06Z'", "date"),
        ("true", "boolean"),
        (":unknown", "iri"),
        ("'12 Monkeys'", "text"),
    ],
)
async def test_the_kind_of_an_attribute_is_judged_by_lexical_form(harvest, values, kind):
    catalog = await harvest(f":x a :C ; :p {values} .")
    assert [one.kind for one in catalog.attributes if one.path] == [kind]


async def test_datatypes_and_languages_come_commonest_first(harvest):
    [name] = (await harvest(":x :name 'a'@fr, 'b c'@fr, 'd'@de, 'e' .")).attributes
    assert (name.datatypes, name.languages) == ((RDF + "langString", XSD + "string"), ("fr", "de"))
    assert name.mean_words == 1.25


@pytest.mark.parametrize(
    ("template", "label", "aliases"),
    [
        (":code 'F{n}' ; :hasTitle '{}'", ("hasTitle",), ()),
        (":filmName '{}' ; :studioName 'Studio {n}' ; :altName 'Aka {n}'", ("filmName",), ("altName",)),
        (":name '{0}' ; :title 'Dr' ; :nameIT 'Il {0}' ; :acronym 'A{n}'", ("name",), ("acronym", "nameIT")),
        (":nameFR 'Le {0}' ; :nameEN 'The {0}'", ("nameEN",), ("nameFR",)),
        (":first_name 'Al' ; :surname '{}'", ("first_name", "surname"), ()),
        (":firstName 'Al' ; :lastName '{0}' ; :name 'Al {0}'", ("name",), ()),
        (":genre 'drama' ; :p7 '{0} returns' ; :at '10:0{n}' ; :page 'http://x.example/{0}'", ("p7",), ()),
        (":p1 'Code {n}' ; :p2 '{}' . :p2 rdfs:subPropertyOf rdfs:label", ("p2",), ()),
        (":description '{} is a film' ; :genre 'drama' ; :year 199{n}", (), ()),
        (":of :x ; :to :y ; :role 'As {}' . :x a :A . :y a :B", (), ()),
    ],
)
async def test_labels_are_found_from_the_data(harvest, template, label, aliases):
    catalog = await harvest(instances(template, "Alien", "Brazil", "Casablanca", "Dune"))
    [film] = [cls for cls in catalog.classes if cls.iri == EX + "Film"]
    assert (short(*film.label), tuple(sorted(short(*film.aliases)))) == (label, aliases)


async def test_a_configured_label_wins_where_the_class_has_it(harvest):
    data = instances(":name '{}' ; :code 'F{n}'", "Alien", "Brazil") + ":x a :Studio ; :name 'Fox' ."
    film, studio = (await harvest(data, labels=[EX + "code"])).classes
    assert (short(*film.label), short(*film.aliases), short(*studio.label)) == (("code",), ("name",), ("name",))


async def test_instances_without_a_label_are_found_by_their_iris(tmp_path):
    data = ":AdaLovelace a :Person ; :knows :Q7259, :0a1b2c3d4e5f6a7b . :Q7259 a :Person ."
    async with Federation(tmp_path, a=data).open() as index:
        assert await texts(index, "lovelace") == ["ada lovelace"]
        assert await texts(index, "7259") == await texts(index, "f") == []
        assert [entity.label for entity in await index.complete("ada", 3)] == ["AdaLovelace"]


@pytest.mark.parametrize(
    ("more", "marked"),
    [
        ("", {("wrote",): ("by",)}),
        (":c :wrote :p . :c a :Person .", {}),
        (":c :wrote :p . :c a :Person . :by owl:inverseOf :wrote .", {("by",): ("wrote",)}),
        (":c :wrote :p . :c a :Person . :q :by :c . :by owl:inverseOf :wrote .", {}),
    ],
)
async def test_an_inverse_is_marked_only_if_the_other_side_holds_its_pairs(harvest, more, marked):
    catalog = await harvest(f"""
        :p a :Paper ; :by :a ; :year 1990 ; :pages 3 .  :q a :Paper ; :by :b .
        :a a :Person ; :wrote :p ; :read :q .  :b a :Person ; :wrote :q ; :read :p . {more}""")
    assert {short(*one.path): short(*one.inverse_of) for one in catalog.relations if one.inverse_of} == marked


async def test_a_harvest_past_its_budget_says_so_and_is_redone_when_the_budget_grows(tmp_path):
    federation = Federation(tmp_path, a=instances(":name 'Film {}' ; :year 1990", *"abcdefghij"))
    federation.change(limits=Limits(harvest_triples=12))
    async with federation.open() as index:
        part = index.catalog.endpoints["a"]
        assert part.sampled
        assert "first 12 triples" in part.gap
        assert "limits.harvest_triples" in part.gap
        assert short(*(cls.iri for cls in part.classes)) == ("Film",)
    federation.change(limits=Limits(harvest_triples=30))
    async with federation.open() as index:
        assert index.catalog.endpoints["a"].gap is None
        assert len(await texts(index, "film")) == 10


async def test_blank_nodes_that_multiply_are_left_out_with_a_gap(harvest):
    data = "".join(f":i{n} a :C ; :p _:shared . _:shared :q {n} ." for n in range(1100))
    assert f"behind {EX}p were left out" in (await harvest(data)).gap
