"""Words match as people type them."""

import unicodedata

import pytest

from mediator.errors import InputError, LimitError
from tests.keyword.support import best, column, expect, federation, heads


async def test_spellings_and_scripts(books):
    decomposed = unicodedata.normalize("NFD", "Österreich")
    await expect(
        books,
        {
            "AUSTRIA": ["at"],
            "osterreich": ["at"],
            decomposed: ["at"],
            "швейцария": ["ch"],
            "北京": ["beijing"],
            "中国 capital": ["beijing"],
            "CHE": ["ch"],
            "O’Brien": ["obrien"],
            "“Swim Two Birds”": ["birds"],
        },
    )


async def test_syntax_stays_text(books):
    await expect(
        books,
        {"O'Brien": ["obrien"], "C++": ["cpp"], "50%": ["cpp"], "back\\slash": ["c"], "} SERVICE": ["c"]},
    )
    for query in ('a"b', "AND", "<script>", "javascript:alert(1)", "?x", "\\u0022 }", "\x00", "http://example.org/x"):
        assert (await books.search(query)).complete


async def test_schema_names(books):
    swiss = ["a_zurich", "basel", "bern"]
    await expect(
        books,
        {
            "show me the cities of Switzerland": swiss,
            "Helvetia city": swiss,
            "Byron birthPlace": ["london"],
            "Byron birth_place": ["london"],
            "people born in Strabane": ["obrien"],
            "Shelley tomes": ["s_monster"],
        },
    )


async def test_a_name_spread_over_two_properties_unites_with_one_held_whole(books):
    await expect(books, {"books by Ada Lovelace": ["notes", "s_letters"], "Byron George": ["byron"]})


async def test_a_whole_name_beats_a_part_of_one(books):
    result = await books.search("Guinea")
    assert heads(result) == ["gn"]
    assert heads(await books.search("Guinea", interpretation=1)) == ["gn", "gq"]


async def test_quotes_ask_for_the_exact_words_in_order(books):
    await expect(books, {"book engine": ["birds", "notes"], 'book "engine"': ["notes"]})
    assert (await books.search('book "engine analytical"')).unmatched == ["engine analytical"]


async def test_a_typing_error_is_forgiven_and_named(books):
    result = await books.search("Swtizerland capitl")
    assert heads(result) == ["bern"]
    assert result.did_you_mean == "switzerland capital"


async def test_a_word_that_matches_nothing_is_reported(books):
    result = await books.search("Austria xylophone")
    assert (heads(result), result.unmatched) == (["at"], ["xylophone"])
    nothing = await books.search("xylophone")
    assert (nothing.interpretations, nothing.unmatched, nothing.complete) == ([], ["xylophone"], True)


async def test_a_spelling_is_suggested_for_a_word_too_short_to_correct(books):
    result = await books.search("Adq")
    assert (result.unmatched, result.suggestions) == (["Adq"], {"adq": "ada"})


@pytest.mark.full
async def test_a_wordnet_synonym_scores_below_the_word(books):
    word, synonym = await books.search("Austria city"), await books.search("Austria metropolis")
    assert heads(synonym) == heads(word) == ["vienna"]
    assert best(synonym).score < best(word).score


async def test_too_many_values_become_a_filter_that_finds_the_same(tmp_path):
    data = "".join(
        f':t{n} a :Paper ; :title "Notes on the {word} of part {n}" .'
        for n, word in enumerate(["Cafés", "cafe", "decafe"] * 399 + ["long old CAFÈ", "long old CafeRoyal", "x"])
    )
    async with federation(tmp_path, {"papers": data}) as mediator:
        result = await mediator.search("paper cafe", limit=10_000)
    assert "REGEX" in best(result).sparql
    assert sorted(heads(result)) == sorted(f"t{n}" for n in range(1200) if n % 3 != 2)


async def test_untyped_and_unlabelled_data_is_searchable(tmp_path):
    async with federation(
        tmp_path, {"plain": ':x :nation "Norway" ; :rank "1" . :y :nation "Togo" ; :rank "150" .'}
    ) as m:
        assert column(await m.search("Togo rank"), "thing_rank") == ["150"]


async def test_bad_requests_are_refused(books):
    for arguments in ({"limit": 10_001}, {"offset": -1}, {"columns": "some"}, {"interpretation": 7}):
        with pytest.raises(InputError):
            await books.search("Austria", **arguments)
    with pytest.raises(InputError, match="empty"):
        await books.search("  ")
    for query in ("word " * 25, "x" * 1001):
        with pytest.raises(LimitError):
            await books.search(query)
