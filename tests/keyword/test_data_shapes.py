"""Data as it is really modelled: subclasses, blank nodes, and literals of every kind."""

import pytest

from tests.keyword.support import best, column, expect, federation, heads

STAFF = """
    :Manager rdfs:subClassOf :Employee . :Engineer rdfs:subClassOf :Employee .
    :ann a :Manager ; :name "Ann Lee" ; :mail "ANN@x" ; :salary 900 ; :department :it ; :remote true ;
        :hired "2020-06-30+02:00"^^xsd:date ; :balance -40 ; :rating "1,5" ; :risk 1e-8 ;
        :dose [ :amount 300 ; :unit "mg" ], [ :amount 2 ; :unit "g" ] .
    :bob a :Engineer ; :name "Bob Lee" ; :mail "bob@x" ; :salary 700 ; :department :sales ; :remote false ;
        :hired "2020-06-30"^^xsd:date ; :balance 40 ; :rating "18" ; :risk 1e-40 .
    :cy a :Employee ; :name "Cy Young" ; :mail "cy@x" ; :salary 500 ; :department :sales .
    :it a :Department ; :name "IT" . :sales a :Department ; :name "Sales" .
"""
ORDERS = """
    :u1 a :User ; :login "ann@x" . :u2 a :User ; :login "cy@x" .
    :o1 a :Order ; :title "Love poems" ; :buyer :u1 ; :seller :u1 ; :placed "2023-05-01T10:00:00Z"^^xsd:dateTime .
    :o2 a :Order ; :title "Road maps" ; :buyer :u2 ; :seller :u1 ; :placed "2022-05-02T10:00:00Z"^^xsd:dateTime .
"""
JOIN = """
instance_matches:
  - from: {endpoint: staff, class: "ex:Employee", properties: ["ex:mail"]}
    to: {endpoint: orders, class: "ex:User", properties: ["ex:login"]}
    compare: normalized
"""


@pytest.fixture
async def firm(tmp_path):
    async with federation(tmp_path, {"staff": STAFF, "orders": ORDERS}, JOIN) as mediator:
        yield mediator


async def test_a_class_takes_in_subclasses_that_the_data_does_not_type_with_it(firm):
    await expect(
        firm,
        {
            "employees salary > 600": ["ann", "bob"],
            "managers salary > 600": ["ann"],
            "Lee": ["ann", "bob"],
            "employees in IT department": ["ann"],
            "order:?, buyer:ann@x": ["o1"],
            "Ann Lee buyer orders": ["o1"],
        },
    )
    assert best(await firm.search("employees salary > 600")).description == "employees with salary > 600"


async def test_literals_compare_by_their_value(firm):
    await expect(
        firm,
        {
            "employee:?, remote:true": ["ann"],
            "employee:?, balance:-40": ["ann"],
            "employee:?, balance:40": ["bob"],
            "employees rating > 10": ["bob"],
            "employees risk > 1e-30": ["ann"],
            "employees hired = 2020-06-30": ["ann", "bob"],
            "order:?, placed:2023-05-01": ["o1"],
            "employees salary < 4": [],
        },
    )


async def test_an_operator_without_a_number_is_reported(firm):
    assert (await firm.search("employees department != Sales")).unmatched == ["!= Sales"]


async def test_values_under_one_blank_node_stay_together(firm):
    result = await firm.search("employee:Ann, dose amount:?, dose unit:?")
    doses = zip(column(result, "employee_dose_amount"), column(result, "employee_dose_unit"), strict=True)
    assert sorted(doses) == [("2", "g"), ("300", "mg")]


async def test_fields_are_about_one_instance_but_one_entity_may_fill_two(firm):
    await expect(firm, {"order:?, buyer:ann@x, seller:ann@x": ["o1"]})
    assert (await firm.search("order:?, title:poems, title:maps")).table.rows == []


@pytest.mark.full
async def test_wordnet_does_not_swallow_a_word_of_a_compound(tmp_path):
    songs = ':a a :Song ; :title "Love me" . :b a :Song ; :title "Help" .'
    async with federation(tmp_path, {"songs": songs}) as mediator:
        assert heads(await mediator.search("love songs")) == ["a"]
        assert (await mediator.search("ballads")).warnings == ["“ballads” was read as any song"]


@pytest.mark.parametrize(("subclasses", "complete"), [(200, True), (201, False)])
async def test_more_subclasses_than_a_union_takes_mark_the_answer_incomplete(tmp_path, subclasses, complete):
    data = "".join(f':K{n} rdfs:subClassOf :Animal . :i{n} a :K{n} ; :name "n{n}" . ' for n in range(subclasses))
    async with federation(tmp_path, {"zoo": data}) as mediator:
        result = await mediator.search("animals")
    assert (len(result.table.rows), result.complete) == (200, complete)


async def test_a_subclass_that_one_endpoint_declares_holds_at_the_others(tmp_path):
    home = """:Cat rdfs:subClassOf :Animal . :eve a :Person ; :name "Eve Hart" .
        :tom a :Cat, :Animal ; :name "Tom" ; :keeper :eve . :rex a :Animal ; :name "Rex" ; :keeper :eve ."""
    shelter = ':kit a :Cat ; :name "Kit" ; :keeper :eva . :eva a :Person ; :name "Eva Hart" .'
    async with federation(tmp_path, {"home": home, "shelter": shelter}) as mediator:
        await expect(mediator, {"animals": ["kit", "rex", "tom"], "animal:?, keeper:Hart": ["kit", "rex", "tom"]})
