# The demo federation: three real datasets in three vocabularies. Every setting is in docs/configuration.md.
# Paths are relative to this file, and ${NAME} reads the environment.

prefixes:                              # rdf, rdfs, owl, xsd and skos are predeclared
  atlas: https://demo.example/atlas#
  iso: https://demo.example/iso#
  schema: https://schema.org/
  demo: https://demo.example/relation#

# include: [discovered/schema.yaml]    # more prefixes, matches and joins, as `mediator discover` writes them

# The only required key. The files in demo-data/ are generated on first use from the `demo` extra's packages.
endpoints:
  countries:                           # from countryinfo (MIT)
    files: [demo-data/countries.ttl]   # served by embedded Oxigraph
  airports:                            # from airportsdata (MIT)
    files: [demo-data/airports.ttl]
  iso:                                 # from pycountry and Debian's iso-codes (LGPL 2.1)
    files: [demo-data/iso.ttl]
  # remote:
  #   url: https://example.org/sparql
  #   graphs: [http://example.org/graph]  # its default graph
  #   auth: {bearer: "${REMOTE_TOKEN}"}   # or {user: ..., password: ...}
  #   concurrency: 4
  #   labels: ["rdfs:label"]              # what names its instances; otherwise found from the data
  #   text: virtuoso                      # search its own text index instead of harvesting it

# Classes or properties that mean the same. The name also works as a keyword or a field.
matches:
  country:
    countries: atlas:Country
    iso: iso:Country
  city:
    countries: atlas:City
    airports: schema:City

# Instances are related when these values agree.
instance_matches:
  # The same country: the relation is owl:sameAs unless another is given.
  - from: {endpoint: countries, class: "atlas:Country", properties: ["atlas:countryCode"]}
    to: {endpoint: iso, class: "iso:Country", properties: ["iso:alpha2"]}
  # The same city, by a key of two properties. `normalized` lets Bogotá meet Bogota.
  - from: {endpoint: countries, class: "atlas:City", properties: ["atlas:name", "atlas:countryCode"]}
    to: {endpoint: airports, class: "schema:City", properties: ["schema:name", "schema:addressCountry"]}
    compare: normalized
  # A reference: an airport knows its country only as a code.
  - from: {endpoint: airports, class: "schema:Airport", properties: ["schema:addressCountry"]}
    relation: demo:locatedIn
    to: {endpoint: countries, class: "atlas:Country", properties: ["atlas:countryCode"]}

# Link triples that already exist. They are at the `from` endpoint unless `stored_at` names another.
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

# limits: {timeout: 30}                # seconds for one whole request
# server: {public_url: "https://search.example.org", token: "${MEDIATOR_TOKEN}"}
# index: {opensearch: "http://127.0.0.1:9200"}
