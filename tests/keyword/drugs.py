"""A small, invented drug federation with the structure of the one in Izquierdo et al., 2017."""

DATASETS = {
    "encyclopedia": """
        :e_ibuprofen a dbo:Drug ; dbo:name "Ibuprofen" ; dbo:tradeName "Dolorex" .
        :e_warfarin a dbo:Drug ; dbo:name "Warfarin" ; dbo:tradeName "Thinnex" .
        :e_cyp a dbo:Enzyme ; dbo:name "Cytochrome" .
        :e_amylase a dbo:Enzyme ; dbo:name "Amylase" .
    """,
    "drugbank": """
        :ibuprofen a db:drugs ; rdfs:label "Ibuprofen" ; db:indication "For backache and mild fever in adults" ;
            db:target :cox1, :cox2 ; db:keggCompound :k_ibuprofen .
        :warfarin a db:drugs ; rdfs:label "Warfarin" ; db:indication "For the prevention of blood clots" ;
            db:target :vkor ; db:keggCompound :k_warfarin .
        :cox1 a db:targets ; rdfs:label "Synthase 1" .
        :cox2 a db:targets ; rdfs:label "Synthase 2" .
        :vkor a db:targets ; rdfs:label "Reductase" .
        :bleeding a db:drug_interactions ; rdfs:label "Bleeding risk" ; db:drug :warfarin ; db:catalyst :cyp .
        :ulcer a db:drug_interactions ; rdfs:label "Ulcer risk" ; db:drug :ibuprofen .
        :cyp a db:proteins ; rdfs:label "Cytochrome" .
    """,
    "kegg": """
        :k_ibuprofen a kegg:Compound ; rdfs:label "D00126" ; kegg:formula "C13H18O2" ;
            kegg:interaction :k_inhibition ; kegg:metabolism :k_oxidation .
        :k_warfarin a kegg:Compound ; rdfs:label "D08682" ; kegg:formula "C19H16O4" .
        :k_inhibition a kegg:Interaction ; rdfs:label "Inhibition" .
        :k_oxidation a kegg:Metabolism ; rdfs:label "Oxidation" .
    """,
}

SCHEMA = """
matches:
  drug: {encyclopedia: "dbo:Drug", drugbank: "db:drugs"}
  interaction: {drugbank: "db:drug_interactions", kegg: "kegg:Interaction"}
  enzyme: {encyclopedia: "dbo:Enzyme", kegg: "kegg:Metabolism"}
instance_matches:
  - from: {endpoint: encyclopedia, class: "dbo:Drug", properties: ["dbo:name"]}
    to: {endpoint: drugbank, class: "db:drugs", properties: ["rdfs:label"]}
  - from: {endpoint: encyclopedia, class: "dbo:Enzyme", properties: ["dbo:name"]}
    to: {endpoint: drugbank, class: "db:proteins", properties: ["rdfs:label"]}
linksets:
  - from: {endpoint: drugbank, class: "db:drugs"}
    predicate: db:keggCompound
    to: {endpoint: kegg, class: "kegg:Compound"}
"""
