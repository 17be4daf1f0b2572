openapi: 3.1.0
info:
  title: sparql-mediator
  summary: One search box and one SPARQL endpoint over many RDF endpoints
security: [{bearer: []}]

paths:
  /:
    get:
      summary: The web page
      security: []
      responses:
        "200": {description: The page, content: {text/html: {}}}

  /search:
    get:
      summary: Keyword search
      parameters:
        - &q {name: q, in: query, required: true, description: The keywords, schema: {type: string}}
        - {name: interpretation, in: query, description: 0 is the best, schema: {type: integer, minimum: 0, default: 0}}
        - {name: limit, in: query, schema: {type: integer, minimum: 0, maximum: 10000, default: 750}}
        - &offset {name: offset, in: query, schema: {type: integer, minimum: 0, default: 0}}
        - name: columns
          in: query
          description: "`all` adds the IRI of every node of the query graph"
          schema: {type: string, enum: [target, all], default: target}
        - {name: format, in: query, description: Outranks Accept, schema: {type: string, enum: [json, xml, csv, tsv]}}
      responses:
        "200":
          description: The rows of one interpretation. No match is a 200 with no interpretations.
          headers:
            Mediator-Complete: &complete
              description: False when an endpoint failed or cut its answer
              schema: {type: boolean}
            Mediator-Warning: &warning {description: "One for each warning, percent-encoded", schema: {type: string}}
            Mediator-More: {description: Whether rows lie past the limit, schema: {type: boolean}}
            Mediator-Unmatched: {description: "One for each keyword not used, percent-encoded", schema: {type: string}}
          content:
            application/json: {schema: {$ref: "#/components/schemas/SearchResult"}}
            application/sparql-results+xml: {}
            text/csv: {}
            text/tab-separated-values: {}
            text/html: {}
        default: &problem {$ref: "#/components/responses/Problem"}

  /sparql:
    summary: SPARQL 1.1 Protocol over the merge of all endpoints
    get: &get
      summary: Run a query; with none, describe the service
      parameters:
        - {name: query, in: query, schema: {type: string}}
        - &default {name: default-graph-uri, in: query, schema: &iris {type: array, items: {type: string}}}
        - &named {name: named-graph-uri, in: query, schema: *iris}
        - &format
          name: format
          in: query
          description: A format's name or media type. Outranks Accept.
          schema: {type: string, examples: [json, xml, csv, tsv, turtle, ntriples, rdfxml, jsonld]}
        - &output {name: output, in: query, description: The same as `format`, schema: {type: string}}
        - &explain
          name: explain
          in: query
          description: Run the query and reply with its plan and traffic, not its results
          schema: {type: boolean, default: false}
      responses: &answers
        "200":
          description: The whole answer
          headers: {Mediator-Complete: *complete, Mediator-Warning: *warning}
          content:
            application/sparql-results+json: {schema: {$ref: "#/components/schemas/Results"}}
            application/sparql-results+xml: {}
            text/csv: {}
            text/tab-separated-values: {}
            text/turtle: {}
            application/n-triples: {}
            application/rdf+xml: {}
            application/ld+json: {}
            application/json: {schema: {$ref: "#/components/schemas/Explanation"}}
        default: *problem
    post: &post
      summary: Run a query
      parameters: [*default, *named, *format, *output, *explain]
      requestBody:
        required: true
        content:
          application/sparql-query: {schema: {type: string}}
          application/x-www-form-urlencoded:
            schema:
              type: object
              required: [query]
              properties: {query: {type: string}, default-graph-uri: *iris, named-graph-uri: *iris}
      responses: *answers

  /sparql/mediated:
    summary: The same, with each matched class or property standing for all its matches
    get: *get
    post: *post

  /endpoints/{name}/sparql:
    summary: One member; `_links` is the computed links
    parameters: [{name: name, in: path, required: true, schema: {type: string}}]
    get: *get
    post: *post

  /browse:
    post:
      summary: A tree-shaped hybrid query, with facets
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/Concept"
              properties:
                limit: {type: integer, minimum: 0, maximum: 1000, default: 20}
                offset: {type: integer, minimum: 0, default: 0}
      responses:
        "200":
          description: A page of hits, and facets over all hits
          content:
            application/json:
              schema:
                type: object
                properties:
                  total: {type: integer}
                  hits: &objects {type: array, items: {type: object}}
                  facets: {type: object, properties: {classes: *objects, relations: *objects, endpoints: *objects}}
                  sparql: {type: string}
                  labels: {type: object, description: Names for the IRIs in the query}
                  complete: {type: boolean}
                  warnings: {type: array, items: {type: string}}
        default: *problem

  /entity:
    get:
      summary: All that the endpoints say of one entity
      parameters:
        - {name: iri, in: query, required: true, schema: {type: string}}
        - {name: limit, in: query, schema: {type: integer, minimum: 0, maximum: 1000, default: 50}}
        - *offset
      responses:
        "200": {description: "Facts and incoming links, each with its source", content: &object {application/json: {schema: {type: object}}}}
        default: *problem

  /suggest:
    get:
      summary: Completions of an unfinished keyword query
      parameters:
        - *q
        - {name: limit, in: query, schema: {type: integer, minimum: 0, maximum: 100, default: 10}}
      responses:
        "200":
          description: Best first
          content:
            application/json:
              schema:
                type: array
                items:
                  type: object
                  properties:
                    text: {type: string, description: The whole completed query}
                    label: {type: string}
                    kind: {type: string, enum: [class, property, entity]}
                    detail: {type: [string, "null"]}
                    iri: {type: [string, "null"]}
        default: *problem

  /schema:
    get:
      summary: The federated schema with its statistics, and example queries
      responses:
        "200": {description: "Endpoints, classes, matches and joins", content: *object}
        default: *problem

  /health:
    get:
      summary: Readiness, and with the token each endpoint's last known state
      security: [{}, {bearer: []}]
      responses:
        "200": {description: Ready to answer, content: *object}

  /metrics:
    get:
      summary: Prometheus metrics of all workers
      responses:
        "200": {description: The text exposition format, content: {text/plain: {}}}
        default: *problem

  /cache:
    delete:
      summary: Make every worker forget which endpoints hold what
      responses:
        "204": {description: Forgotten}
        default: *problem

  /openapi.json:
    get:
      summary: This description
      security: []
      responses:
        "200": {description: OpenAPI 3.1, content: *object}

components:
  securitySchemes:
    bearer: {type: http, scheme: bearer, description: Required when `server.token` is set}
  responses:
    Problem:
      description: >-
        400 bad input, 401 no token, 403 an update or a SERVICE that is not configured, 406 no acceptable format,
        413 past a limit, 415 an unknown body type, 502 an endpoint failed, 503 busy, 504 deadline
      content:
        application/problem+json:
          schema:
            type: object
            required: [title, status, detail]
            properties:
              title: {type: string}
              status: {type: integer}
              detail: {type: string}
              request_id: {type: string}
              line: {type: integer, description: Of a syntax error}
              column: {type: integer, description: Of a syntax error}
              endpoint: {type: string, description: The one that failed}
  schemas:
    Results:
      type: object
      description: SPARQL 1.1 Query Results JSON Format
      properties:
        head: {type: object, properties: {vars: &texts {type: array, items: {type: string}}}}
        results: {type: object, properties: {bindings: *objects}}
        boolean: {type: boolean}
    SearchResult:
      $ref: "#/components/schemas/Results"
      required: [head, results, interpretations, selected, unmatched, complete, more, warnings]
      properties:
        interpretations:
          type: array
          items:
            type: object
            properties: {description: {type: string}, score: {type: number}, endpoints: *texts, sparql: {type: string}}
        selected: {type: [integer, "null"]}
        unmatched: *texts
        complete: {type: boolean}
        more: {type: boolean}
        warnings: *texts
    Explanation:
      type: object
      properties:
        sparql: {type: string, description: The query in SERVICE and UNION form}
        plan: {type: string}
        endpoints:
          type: object
          additionalProperties:
            type: object
            properties: {requests: {type: integer}, rows: {type: integer}, seconds: {type: number}}
        rows: {type: integer}
        warnings: *texts
    Concept:
      type: object
      properties:
        text: {type: string}
        classes:
          type: array
          description: All must hold; a nested list means any of them
          items: {oneOf: [{type: string}, *texts]}
        exclude: *texts
        iris: *texts
        endpoints: *texts
        relations:
          type: array
          items:
            type: object
            required: [property]
            properties:
              property: {type: string}
              inverse: {type: boolean, default: false}
              target: {$ref: "#/components/schemas/Concept"}
