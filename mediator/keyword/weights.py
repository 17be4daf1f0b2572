"""Every weight and bound of the ranking, each with its reason.

Weights are costs: they add up, and the cheapest interpretation wins. One ordinary join costs about 1.
"""

import math

# A nucleus scores α·class + β·properties + (1-α-β)·values. Whoever types the name of a class more likely
# means the class than a value that reads the same. A match costs the negative logarithm of its share.
ALPHA, BETA = 0.5, 0.3
CLASS = -math.log(ALPHA)
PROPERTY = -math.log(BETA)
VALUE = -math.log(1 - ALPHA - BETA)

# How a word was found. Each step away from what was typed makes it less likely to be meant.
PLURAL = 0.1
DERIVED_NOUN = 0.3
STEM = 0.6
CONFIGURED_SYNONYM = 0.4
TYPO = 1.2
WORDNET_SYNONYM = 1.3
WORDNET_BROADER = 1.7  # a paper is a kind of article; tried for classes only

# Whose name a schema term was found by. The name of a metadata match is free: an admin chose it.
OWN_NAME = 0.1
MATCHED_NAME = 0.4  # the name of another term in the same metadata match
ANCESTOR_NAME = 0.5  # the name of a superclass that has no instances of its own
SMALL_SUBCLASS = 1.2  # for a subclass with one instance, whose name is more a description than a kind
PART_OF_NAME = 1.0  # plus the share of the name left out; more than the join to a class named in full
NAMESAKE_RELATION = 1.0  # a relation named like its target says no more than the class does

# How much of a value was typed.
PART_OF_VALUE = 0.5
PER_HALVING = 0.55  # a word is half of a person's name, but a tenth of a title
MOST_HALVINGS = 4.0
OUT_OF_ORDER = 0.3
ACROSS_STOP_WORD = 0.5  # "of" between two keywords, but not in the value, more likely marks a relation
WITH_STOP_WORD = -0.1  # the stop word is part of the name, as in "Vitamin A"

# Where a value was found: a name beats any other attribute, and anything beats prose.
ALIAS = 0.2
REFERENCE = -0.3  # the key of an instance match stands for the well-known entity at its other end
OTHER_ATTRIBUTE = 0.6
BARE_NUMBER = 1.5  # a number that is no year says little without its attribute
PART_OF_OTHER_ATTRIBUTE = 0.5
PROSE = 0.5
PROSE_WORDS = 5.0  # the mean length from which an attribute's values are prose
TOPIC = -0.35  # per e-fold of titles that hold the words: those that many do are a topic, not a stray name
OBSCURITY = 0.8  # for an entity with no links; it falls to nothing at WELL_CONNECTED
WELL_CONNECTED = 500
CROWDED_CLASS = 0.6  # for an instance of the largest class: one of a few is more often meant than one of many
SHADOWED = 1.0  # per keyword that is a whole name itself: "York" is seldom meant as part of "New York"
SCHEMA_WORD = 1.0  # a word that names something in the schema is seldom meant as a fragment of a value
NAME_PART = 0.2  # a "family name" finds no one whom the full name does not, and other sources lack it
MORE_SOURCES = -0.2  # per e-fold of endpoints that hold the value in matching classes
NAMED_ATTRIBUTE = -0.8  # the attribute's name stands beside its value, and each confirms the other
BARE_FILTER = 2.5  # a comparison with no attribute beside it; half of this for years and dates
UNNAMED_CLASS = 0.8  # an attribute more likely belongs to a class that another keyword names
NEEDLESS_TWIN = 1.5  # a second instance of a class, for a keyword that could be about the first
SECOND_NAME = 3.0  # two whole names are seldom typed for one entity
DISTANT_KEYWORD = 0.4  # a keyword is more likely about its neighbour than about one further back
FILTERED_NAME = 1.0  # comparisons choose among many, so they are seldom about the one entity that was named
REVERSED_ROLE = 0.3  # in "parent of Ada", Ada is not the parent

# Joins. Hermes's length, EF-IDF and mapping confidence; an external join also weighs -ln(confidence).
JOIN = 0.8
IDENTITY_JOIN = 0.6  # the same entity elsewhere is nearer than a neighbour
UNPOPULAR = 0.35  # for a schema element with the lowest EF-IDF
LINK_CLASS = -0.3  # the two joins through a class that only links others are one relation
NARROW_ROLE = 0.2  # per e-fold of instances, at either end, that a relation leaves out
MOST_NARROW = 0.7
NARROW_ANSWER = 0.35  # the same again for a class that is asked for: "capital" leaves out most cities
MATCHED_PROPERTY = -0.25  # an admin thought it worth a metadata match
EXTRA_STEP = 0.15  # per blank node or container on the way
FURTHER_INSTANCE = 2.5  # a path through two instances of one class asks for "the neighbours of"
ASKED_JOIN = 0.3  # a relation that a keyword names
OTHER_ENDPOINT = 0.1  # Hermes's coverage: of two equal readings, the one that needs fewer endpoints
LIGHTER_FOREST = 0.2  # joins other than those of the maximum spanning forest
LITERAL_PLAN = 1.5  # joining local queries that cover the same keywords can only lose rows

# Leaving a keyword out. One that matches only loosely may go if using it costs this much beyond its match.
LOOSE_KEYWORD = 1.8
MISSPELT_KEYWORD = 6.0  # the same for a likely typing error: a long word, or the only value in the query
GIVEN_UP = 2.0  # times the cost of its best match: a name says more of what is wanted than a class does
LONG_WORD = 6
PROSE_KEYWORD = 3.5  # the same for one that occurs only in descriptions, as nearly any word does

# Bounds on the search, so that its time depends on neither the schema's size nor the keywords' ambiguity.
MATCHES_PER_SPAN = 16
CONCEPTS_PER_SPAN = 64
COVERS = 32
USUAL_KEYWORDS = 6  # a longer query gets fewer covers, in proportion
COVER_SPREAD = 4.5  # how much dearer than the best cover of the same keywords another may be
PARTIAL_COVERS = 6  # for each number of keywords left out
TREES_PER_COVER = 8
ROUTES_PER_PAIR = 8
ROUTE_SPREAD = 4.0
ROUTE_LENGTH = 6
TREE_SPREAD = 3.0  # how much dearer than the cheapest tree of a cover its others may be
GRAFT_POINTS = 3
EXPLORATION_STEPS = 25_000
STEINER_SAVING = 0.7  # shared paths rarely make a tree cheaper than this share of its pairwise estimate
UNION_BRANCHES = 200
UNION_DETOUR = 2.5  # a source that needs this much more joining answers a different question

INTERPRETATIONS = 5
MARGIN = 1.8  # an interpretation this much dearer than the best one with answers is not offered
FAR_FETCHED = 3.0  # nor is one this much dearer than the likeliest tried: answers to it would be beside the point
PROBES = 48
PARTIAL_PROBES = 6  # for each number of keywords left out
PROBE_WAVE = 6
PROBE_SECONDS = 2.0
SCORE_SCALE = 20.0  # a score is exp(-cost / SCORE_SCALE)
