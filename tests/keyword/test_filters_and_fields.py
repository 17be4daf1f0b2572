"""Comparisons, and Cooray's fielded queries."""

import pytest

from mediator.errors import QuerySyntaxError
from tests.keyword.support import column, expect, heads


async def test_numbers(books):
    large = ["beijing", "vienna"]
    spellings = [">1000000", "> 1,000,000", "> 1 000 000", "> 1.000.000", ">= 1.9 million", "over 1e6", "≥ 500k"]
    await expect(books, {f"city population {spelling}": large for spelling in spellings})
    await expect(
        books,
        {
            "population<=134000": ["bern"],
            "city population = 175000": ["basel"],
            "city population between 175000 and 134000": ["basel", "bern"],
            "Switzerland city population > 150000": ["a_zurich", "basel"],
            "books with more than 1000 pages": ["juan"],
        },
    )


async def test_numbers_and_years_held_as_text(books):
    await expect(
        books,
        {
            "price > 100": ["s_letters"],
            "price 9.5": ["s_monster"],
            "book year < 1820": ["juan", "s_monster"],
            "books between 1840 and 1860": ["notes", "s_letters"],
        },
    )


async def test_dates(books):
    await expect(
        books,
        {
            "book printed on < 1843-08-24": ["juan"],
            "book printed on <= 1843-08-24": ["juan", "notes"],
            "book printed on >= 1978-02": ["c", "cpp"],
            "city founded < 1000": ["a_zurich", "basel", "vienna"],
            "city founded > 1045-12-31": ["bern"],
        },
    )


async def test_rows_follow_the_compared_value(books):
    assert heads(await books.search("city population > 150000")) == ["beijing", "vienna", "a_zurich", "basel"]


async def test_a_comparison_that_nothing_passes_is_not_dropped(books):
    result = await books.search("city population > 1 billion")
    assert (result.table.rows, result.unmatched) == ([], [])


async def test_a_comparison_on_an_unknown_attribute_is_not_moved_to_another(books):
    assert (await books.search("city rainfall > 100")).unmatched == ["rainfall", "> 100"]


async def test_a_date_that_does_not_exist_is_pointed_at(books):
    with pytest.raises(QuerySyntaxError, match=r"column 14.*2001-02-30"):
        await books.search("city founded > 2001-02-30")


async def test_fields_are_answered_by_every_source_that_can(books):
    await expect(
        books,
        {
            "book:?, author:Lovelace": ["notes", "s_letters"],
            "book : ? , author : lovelace , year : 1851": ["s_letters"],
            "book:? author:Ada Lovelace year:<1850": ["notes"],
            "book:birds, author:?": ["obrien", "spyri"],
            "year:1818, book:?": ["s_monster"],
            "engine author:Lovelace": ["notes"],
            'book:?, title:"modern Prometheus"': ["s_monster"],
        },
    )
    assert column(await books.search("book:Frankenstein, year:?"), "book_year") == ["1818"]


async def test_a_field_whose_value_is_nowhere_gives_no_rows(books):
    result = await books.search("book:?, author:Xylophone")
    assert (result.table.rows, result.unmatched) == ([], ["Xylophone"])


@pytest.mark.parametrize(
    ("query", "at", "cause"),
    [
        ("book:?, autor:Byron", 9, "unknown field “autor”; did you mean “author”?"),
        ("book:?, author:", 15, "a value or ? must follow"),
        (":?", 1, "a field name must stand"),
        ("book:??", 7, "a comma must stand"),
    ],
)
async def test_the_validator_points_at_the_error_and_lists_the_fields(books, query, at, cause):
    with pytest.raises(QuerySyntaxError) as raised:
        await books.search(query)
    assert raised.value.column == at
    assert cause in raised.value.cause
    assert {"book", "author", "year"} <= set(raised.value.cause.split("Known fields: ")[1].split(", "))


async def test_a_colon_in_a_title_is_no_field(books):
    assert heads(await books.search("Frankenstein: the modern Prometheus")) == ["s_monster"]
