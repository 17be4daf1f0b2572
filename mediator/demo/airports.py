"""Airports that have an IATA code, and their cities, in the schema.org vocabulary. Countries are only codes."""

import airportsdata

from mediator.demo.dataset import Dataset, resource, slug

_METRES_IN_A_FOOT = 0.3048


def dataset() -> Dataset:
    data = Dataset("airportsdata", "Mike Borsetti, MIT licence", {"schema": "https://schema.org/"})
    for code, airport in sorted(airportsdata.load("IATA").items()):
        country, city = airport["country"], None
        if airport["city"]:
            city = resource("airports", "city", slug(f"{airport['city']} {airport['subd']} {country}"))
            if city not in data:
                data.add(city, "schema:City", {"schema:name": airport["city"], "schema:addressCountry": country})
        data.add(
            resource("airports", "airport", code),
            "schema:Airport",
            {
                "schema:name": airport["name"],
                "schema:iataCode": code,
                "schema:icaoCode": airport["icao"],
                "schema:elevation": round(airport["elevation"] * _METRES_IN_A_FOOT),
                "schema:latitude": airport["lat"],
                "schema:longitude": airport["lon"],
                "schema:addressRegion": airport["subd"],
                "schema:addressCountry": country,
                "schema:containedInPlace": city,
            },
        )
    return data
