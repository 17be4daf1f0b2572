"""WordNet look-ups."""

import pytest

from mediator.discovery.files import MATCHES
from mediator.lexicon import broader, synonyms


def test_without_wordnet_there_are_no_synonyms(monkeypatch, tmp_path):
    monkeypatch.setenv("WNSEARCHDIR", str(tmp_path))
    assert synonyms("film") == broader("film") == ()


def test_every_line_of_a_dictionary_is_found(monkeypatch, tmp_path):
    words = [f"w{number:03}" for number in range(50)]
    index = "".join(f"{word} n 1 0 1 0 {number:08}  \n" for number, word in enumerate(words))
    data = "".join(f"{number:08} 03 n 02 {word} 0 Same_{word} 0 000 | gloss\n" for number, word in enumerate(words))
    (tmp_path / "index.noun").write_text("  1 The licence.\n" + index)
    (tmp_path / "data.noun").write_text("  1 The licence.\n" + data, newline="\r\n")
    monkeypatch.setenv("WNSEARCHDIR", str(tmp_path))
    assert [synonyms(word + "s") for word in words] == [(f"same {word}",) for word in words]
    assert synonyms("") == synonyms("zzz") == synonyms("北京") == ()


@pytest.mark.full
async def test_the_systems_wordnet_matches_classes_that_are_synonyms(federation, monkeypatch):
    monkeypatch.delenv("WNSEARCHDIR")
    assert "nation" in synonyms("countries")
    assert "article" in broader("papers")
    await federation.discover(
        a="a:Film a owl:Class . a:Cat a owl:Class .", b="b:Movie a owl:Class . b:Dog a owl:Class ."
    )
    assert set(federation.rows(MATCHES)) == {("Film", "Movie")}
