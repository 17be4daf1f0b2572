# One mediator, with the embedded index.
include: [schema.yaml]

endpoints:
  countries: {url: "http://countries:7878/query"}
  airports: {url: "http://airports:7878/query"}
  iso: {url: "http://iso:7878/query"}
