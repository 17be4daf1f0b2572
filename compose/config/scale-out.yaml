# Any number of mediators, which share one index.
include: [schema.yaml]

endpoints:
  countries: {url: "http://countries:7878/query"}
  airports: {url: "http://airports:7878/query"}
  iso: {url: "http://iso:7878/query"}

index:
  opensearch: ["http://opensearch-1:9200", "http://opensearch-2:9200"]

# Emitted queries name the computed links by this address, so it must be the proxy's, and the same for all.
server: {public_url: "${PUBLIC_URL}"}
