"""Countries, capitals, regions and borders. Languages and currencies are links into the ISO dataset."""

from collections.abc import Mapping
from typing import Any

import pycountry
import pyoxigraph as ox
from countryinfo import CountryInfo

from mediator.demo.dataset import BASE, Dataset, Value, resource, slug
from mediator.demo.iso import currency_iri, language_iri


def dataset() -> Dataset:
    data = Dataset("countryinfo", "Porimol Chandro, MIT licence", {"atlas": BASE + "atlas#"})
    countries = _current_countries()
    for code, country in countries.items():
        languages = [pycountry.languages.get(alpha_2=short) for short in country.get("languages", ())]
        currencies = [pycountry.currencies.get(alpha_3=short) for short in country.get("currencies", ())]
        translations = country.get("translations", {})
        data.add(
            _country_iri(code),
            "atlas:Country",
            {
                "atlas:name": country["name"],
                "atlas:nativeName": country.get("nativeName"),
                "atlas:translatedName": [ox.Literal(name, language=tag) for tag, name in translations.items() if name],
                "atlas:countryCode": country["ISO"]["alpha2"],
                "atlas:demonym": country.get("demonym"),
                "atlas:population": country.get("population"),
                "atlas:area": country.get("area"),
                "atlas:callingCode": country.get("callingCodes"),
                "atlas:topLevelDomain": country.get("tld"),
                "atlas:timeZone": country.get("timezoneNames"),
                "atlas:capital": _capitals(data, country),
                "atlas:region": _region(data, country),
                "atlas:borders": [_country_iri(other) for other in country.get("borders", ()) if other in countries],
                "atlas:language": [language_iri(language.alpha_3) for language in languages if language],
                "atlas:currency": [currency_iri(currency.alpha_3) for currency in currencies if currency],
            },
        )
    return data


def _current_countries() -> dict[str, dict[str, Any]]:
    """By three-letter code. The source has a few countries twice; the record named as in the standard wins."""
    records: Mapping[str, Any] = CountryInfo.all()
    countries = {}
    for country in sorted(records.values(), key=lambda country: (len(country), country["name"])):
        standard = pycountry.countries.get(alpha_3=country["ISO"]["alpha3"])
        if standard and (standard.alpha_3 not in countries or country["name"] == standard.name):
            countries[standard.alpha_3] = country
    return dict(sorted(countries.items()))


def _country_iri(code: str) -> ox.NamedNode:
    return resource("countries", "country", code)


def _capitals(data: Dataset, country: dict[str, Any]) -> list[Value]:
    names, code = country.get("capital") or [], country["ISO"]["alpha2"]
    return [
        data.add(
            resource("countries", "city", slug(f"{name} {code}")),
            "atlas:City",
            {"atlas:name": name, "atlas:countryCode": code},
        )
        for name in ([names] if isinstance(names, str) else names)
    ]


def _region(data: Dataset, country: dict[str, Any]) -> Value:
    continent_name, name = country.get("region"), country.get("intermediateregion") or country.get("subregion")
    if not continent_name or not name:
        return None
    region = resource("countries", "region", slug(name))
    if region not in data:
        continent = resource("countries", "continent", slug(continent_name))
        data.add(continent, "atlas:Continent", {"atlas:name": continent_name})
        data.add(region, "atlas:Region", {"atlas:name": name, "atlas:continent": continent})
    return region
