"""The ISO code lists of countries, subdivisions, languages and currencies, named in SKOS and in many scripts."""

import gettext
from collections.abc import Callable
from typing import Any

import pycountry
import pyoxigraph as ox

from mediator.demo.dataset import BASE, Dataset, Value, resource
from mediator.sparql.terms import SKOS

_LOCALES = ("ar", "de", "el", "es", "fr", "hi", "ja", "ko", "pt", "ru", "zh_CN")
_CREDIT = "Christian Theune, with data and translations from Debian's iso-codes, LGPL 2.1"

Names = dict[str, Value | list[Value]]


def language_iri(code: str) -> ox.NamedNode:
    return resource("iso", "language", code)


def currency_iri(code: str) -> ox.NamedNode:
    return resource("iso", "currency", code)


def dataset() -> Dataset:
    data = Dataset("pycountry", _CREDIT, {"iso": BASE + "iso#", "skos": SKOS})
    names = _namer("iso3166-1")
    for country in pycountry.countries:
        facts: Names = {
            "iso:officialName": getattr(country, "official_name", None),
            "iso:alpha2": country.alpha_2,
            "iso:alpha3": country.alpha_3,
        }
        data.add(resource("iso", "country", country.alpha_2), "iso:Country", names(country) | facts)
    for part in pycountry.subdivisions:
        facts = {
            "skos:prefLabel": part.name,
            "skos:notation": part.code,
            "iso:category": part.type,
            "iso:country": resource("iso", "country", part.country_code),
            "iso:partOf": resource("iso", "subdivision", part.parent_code) if part.parent_code else None,
        }
        data.add(resource("iso", "subdivision", part.code), "iso:Subdivision", facts)
    names = _namer("iso639-3")
    for language in pycountry.languages:
        if hasattr(language, "alpha_2"):  # ISO 639-1: the major languages
            data.add(
                language_iri(language.alpha_3), "iso:Language", names(language) | {"skos:notation": language.alpha_3}
            )
    names = _namer("iso4217")
    for currency in pycountry.currencies:
        data.add(currency_iri(currency.alpha_3), "iso:Currency", names(currency) | {"skos:notation": currency.alpha_3})
    return data


def _namer(standard: str) -> Callable[[Any], Names]:
    """Gives an entry of this standard its English name and its translations."""
    catalogs = {
        locale.partition("_")[0]: gettext.translation(standard, pycountry.LOCALES_DIR, [locale], fallback=True)
        for locale in _LOCALES
    }

    def names(entry: Any) -> Names:
        name = getattr(entry, "common_name", entry.name)
        translated = {tag: catalog.gettext(name) for tag, catalog in catalogs.items()}
        return {
            "skos:prefLabel": ox.Literal(name, language="en"),
            "skos:altLabel": [ox.Literal(text, language=tag) for tag, text in translated.items() if text != name],
        }

    return names
