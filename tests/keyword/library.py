"""An invented federation for the query language: two catalogues of books, and an atlas."""

DATASETS = {
    "library": """
        :lovelace a :Person ; :givenName "Ada" ; :familyName "Lovelace" ; :birthPlace :london .
        :byron a :Person ; :givenName "George" ; :familyName "Byron" ; :birthPlace :london .
        :obrien a :Person ; :givenName "Flann" ; :familyName "O'Brien" ; :birthPlace :strabane .
        :spyri a :Person ; :givenName "Johanna" ; :familyName "Spyri" ; :birthPlace :zurich .
        :lovelace :parent :byron .
        :london a :Town ; :name "London" . :strabane a :Town ; :name "Strabane" . :zurich a :Town ; :name "Zürich" .
        :notes a :Book ; :title "Notes on the Analytical Engine" ; :year "1843"^^xsd:gYear ; :pages 66 ;
            :printedOn "1843-08-24"^^xsd:date ; :author [ a rdf:Seq ; rdf:_1 :lovelace ] .
        :juan a :Book ; :title "Don Juan in sixteen long cantos" ; :year "1819"^^xsd:gYear ; :pages 1200 ;
            :printedOn "1819-07-15"^^xsd:date ; :author [ a rdf:Seq ; rdf:_1 :byron ] .
        :birds a :Book ; :title "At Swim Two Birds and other engines" ; :year "1939"^^xsd:gYear ; :pages 316 ;
            :printedOn "1939-03-13"^^xsd:date ; :author [ a rdf:Seq ; rdf:_1 :obrien ; rdf:_2 :spyri ] .
        :cpp a :Book ; :title "A tour of C++ for 50% of us" ; :year "1999"^^xsd:gYear ; :pages 190 ;
            :printedOn "1999-01-02"^^xsd:date ; :author [ a rdf:Seq ; rdf:_1 :spyri ] .
        :c a :Book ; :title "The C language, back\\\\slash \\"and\\" } SERVICE" ; :year "1978"^^xsd:gYear ; :pages 228 ;
            :printedOn "1978-02-22"^^xsd:date ; :author [ a rdf:Seq ; rdf:_1 :spyri ] .
    """,
    "shop": """
        :s_ada a :Writer ; :full_name "Ada Lovelace" . :s_mary a :Writer ; :full_name "Mary Shelley" .
        :s_letters a :Item ; :heading "Collected letters on mathematics and poetry" ; :released "1851" ;
            :written_by :s_ada ; :price "1,250.50" .
        :s_monster a :Item ; :heading "Frankenstein or the modern Prometheus" ; :released "1818" ;
            :written_by :s_mary ; :price "9.5" .
    """,
    "atlas": """
        :ch a :Country ; rdfs:label "Switzerland"@en, "Schweiz"@de, "Швейцария"@ru ; :isoCode "CHE" ; :capital :bern .
        :at a :Country ; rdfs:label "Austria"@en, "Österreich"@de ; :isoCode "AUT" ; :capital :vienna .
        :cn a :Country ; rdfs:label "China"@en, "中国"@zh ; :isoCode "CHN" ; :capital :beijing .
        :gn a :Country ; rdfs:label "Guinea"@en ; :isoCode "GIN" .
        :gq a :Country ; rdfs:label "Equatorial Guinea"@en ; :isoCode "GNQ" .
        :bern a :City ; rdfs:label "Bern" ; :country :ch ; :population 134000 ; :founded "1191-1-1" .
        :a_zurich a :City ; rdfs:label "Zurich" ; :country :ch ; :population 420000 ; :founded "929-6-1" .
        :basel a :City ; rdfs:label "Basel" ; :country :ch ; :population 175000 ; :founded "374-1-1" .
        :vienna a :City ; rdfs:label "Vienna" ; :country :at ; :population 1900000 ; :founded "881-1-1" .
        :beijing a :City ; rdfs:label "北京" ; :country :cn ; :population 21000000 ; :founded "1045-1-1" .
        :frontier a :Border ; :side1 :ch ; :side2 :at ; :length 180 .
        :un a :Union ; rdfs:label "United Nations" . :eu a :Union ; rdfs:label "European Union" .
        :m1 a :Seat ; :holder :ch ; :union :un . :m2 a :Seat ; :holder :at ; :union :un .
        :m3 a :Seat ; :holder :cn ; :union :un . :m4 a :Seat ; :holder :at ; :union :eu .
    """,
}

SCHEMA = """
matches:
  book: {library: "ex:Book", shop: "ex:Item"}
  person: {library: "ex:Person", shop: "ex:Writer"}
  author: {library: "ex:author", shop: "ex:written_by"}
  title: {library: "ex:title", shop: "ex:heading"}
  year: {library: "ex:year", shop: "ex:released"}
instance_matches:
  - from: {endpoint: library, class: "ex:Town", properties: ["ex:name"]}
    to: {endpoint: atlas, class: "ex:City", properties: ["rdfs:label"]}
    compare: normalized
synonyms:
  - [book, tome]
  - [Switzerland, Helvetia]
"""
