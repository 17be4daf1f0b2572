# The demo's federated schema; ../../endpoints.yaml explains each entry.

prefixes:
  atlas: https://demo.example/atlas#
  iso: https://demo.example/iso#
  schema: https://schema.org/
  demo: https://demo.example/relation#

matches:
  country:
    countries: atlas:Country
    iso: iso:Country
  city:
    countries: atlas:City
    airports: schema:City

instance_matches:
  - from: {endpoint: countries, class: "atlas:Country", properties: ["atlas:countryCode"]}
    to: {endpoint: iso, class: "iso:Country", properties: ["iso:alpha2"]}
  - from: {endpoint: countries, class: "atlas:City", properties: ["atlas:name", "atlas:countryCode"]}
    to: {endpoint: airports, class: "schema:City", properties: ["schema:name", "schema:addressCountry"]}
    compare: normalized
  - from: {endpoint: airports, class: "schema:Airport", properties: ["schema:addressCountry"]}
    relation: demo:locatedIn
    to: {endpoint: countries, class: "atlas:Country", properties: ["atlas:countryCode"]}

linksets:
  - from: {endpoint: countries, class: "atlas:Country"}
    predicate: atlas:language
    to: {endpoint: iso, class: "iso:Language"}
  - from: {endpoint: countries, class: "atlas:Country"}
    predicate: atlas:currency
    to: {endpoint: iso, class: "iso:Currency"}

synonyms:
  - [borders, neighbours, neighbors]
  - [elevation, altitude]
