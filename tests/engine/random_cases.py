"""Random data dealt over random endpoints, and random queries over it.

Run many with `python -m tests.engine.test_one_store FIRST_SEED CASES`.
"""

import random

from tests.engine.federation import EX

NODES = [f"<{EX}n{i}>" for i in range(4)]
LINKS = [f"<{EX}{name}>" for name in "pqr"]
VALUE = f"<{EX}v>"
GRAPHS = [f"<{EX}g{i}>" for i in range(2)]
LITERALS = [*(f'"{i}"^^<http://www.w3.org/2001/XMLSchema#integer>' for i in range(3)), '"a"', '"b"@en']
VARIABLES = ["?a", "?b", "?c", "?d"]


def deal(rng: random.Random) -> dict[str, list[tuple[str, str, str, str]]]:
    """Quads for one to four members. Ground ones may be at several; a blank node is at one."""
    members = {f"m{i}": [(NODES[0], VALUE, LITERALS[i], "")] for i in range(rng.choice([1, 2, 2, 3, 3, 4]))}
    homes = {predicate: rng.sample(list(members), rng.randint(1, len(members))) for predicate in [*LINKS, VALUE]}
    for _ in range(rng.randint(15, 50)):
        predicate = rng.choice(list(homes))
        home = rng.choice(homes[predicate])
        nodes = [*NODES, f"_:{home}x", f"_:{home}y"]
        subject, object_ = rng.choice(nodes), rng.choice(LITERALS if predicate == VALUE else nodes)
        is_ground = "_:" not in subject + object_
        for name in {home, rng.choice(homes[predicate]) if is_ground else home}:
            members[name].append((subject, predicate, object_, ""))
            if rng.random() < 0.4:
                members[name].append((subject, predicate, object_, rng.choice(GRAPHS)))
    return members


class Queries:
    """`@NAME {` opens a block at one member: SERVICE for the engine, that member's own graph for the oracle."""

    def __init__(self, rng: random.Random, members: list[str]):
        self.rng, self.members = rng, members
        self.numbers = iter(range(1000))

    def query(self) -> str:
        rng = self.rng
        if rng.random() < 0.05:
            return f"ASK {{ {self.group(2)} }}"
        return self.select(2, top=True)

    def select(self, depth, top=False, inside=""):
        rng, roll = self.rng, self.rng.random()
        where = f"WHERE {{ {self.group(depth, inside)} }}"
        some = rng.sample(VARIABLES, rng.randint(1, 3))
        if roll < 0.2:
            key, argument = rng.sample(VARIABLES, 2)
            aggregate = rng.choice(
                ["COUNT(*)", "COUNT(@)", "COUNT(DISTINCT @)", "SUM(@)", "MAX(STR(@))", "MIN(STR(@))"]
            )
            item = f"({aggregate.replace('@', argument)} AS ?x{next(self.numbers)})"
            if rng.random() < 0.3:
                return f"SELECT {item} {where}"
            return f"SELECT {key} {item} {where} GROUP BY {key}" + rng.choice(["", "", " HAVING (COUNT(*) > 1)"])
        distinct = rng.choice(["", "", "DISTINCT "])
        if roll < 0.35:
            # Blank nodes have no order, so they cannot decide which rows come first.
            named = " ".join(f"FILTER(!COALESCE(isBlank({name}), false))" for name in some)
            order = " ".join(rng.choice([name, f"DESC({name})"]) for name in some)
            slice_ = f"LIMIT {rng.randint(1, 4)} OFFSET {rng.randint(0, 2)}"
            return f"SELECT {distinct}{' '.join(some)} {where[:-1]} {named} }} ORDER BY {order} {slice_}"
        values = f" {self.values()}" if top and rng.random() < 0.05 else ""
        return f"SELECT {distinct}{rng.choice(['*', ' '.join(some)])} {where}{values}"

    def group(self, depth, inside=""):
        parts = [self.triples(inside)] if self.rng.random() < 0.85 or not depth or inside else []
        parts += [self.element(depth - 1, inside) for _ in range(self.rng.randint(not parts, 2) if depth else 0)]
        return " ".join(parts + [f"FILTER({self.condition(depth, inside)})"] * (self.rng.random() < 0.25))

    def element(self, depth, inside):
        rng = self.rng
        kinds = ["optional", "optional", "union", "minus", "group", "values", "bind", "triples", "filter"]
        kinds += [] if inside else ["select", "graph", "service", "service"]
        kinds += ["service"] * (inside == "service")
        match rng.choice(kinds):
            case "optional":
                return f"OPTIONAL {{ {self.group(depth, inside)} }}"
            case "union":
                return f"{{ {self.group(depth, inside)} }} UNION {{ {self.group(depth, inside)} }}"
            case "minus" if inside != "graph":
                return f"MINUS {{ {self.group(depth, inside)} }}"
            case "group":
                return f"{{ {self.group(depth, inside)} }}"
            case "select":
                return f"{{ {self.select(depth)} }}"
            case "graph":
                return f"GRAPH {rng.choice([*GRAPHS, '?g'])} {{ {self.group(depth, 'graph')} }}"
            case "service":
                return f"@{rng.choice(self.members)} {{ {self.group(depth, 'service')} }}"
            case "values":
                return self.values()
            case "bind":
                source = rng.choice(VARIABLES)
                value = rng.choice([source, f"{source} + 1", f"COALESCE({source}, 0)", f"isBlank({source})"])
                return f"BIND({value} AS ?x{next(self.numbers)})"
            case "filter":
                return f"FILTER({self.condition(depth + 1, inside)})"
        return self.triples(inside)

    def values(self):
        names = self.rng.sample(VARIABLES, self.rng.randint(1, 2))
        terms = [*NODES, *NODES, *LITERALS[:2], "UNDEF"]
        rows = [f"({' '.join(self.rng.choice(terms) for _ in names)})" for _ in range(self.rng.randint(1, 4))]
        return f"VALUES ({' '.join(names)}) {{ {' '.join(rows)} }}"

    def triples(self, inside):
        return " ".join(self.triple(inside) for _ in range(self.rng.choice([1, 1, 1, 1, 2, 2, 3])))

    def triple(self, inside):
        rng, roll = self.rng, self.rng.random()
        ends = rng.sample(VARIABLES, 2)
        subject, object_ = (end if rng.random() < 0.8 else rng.choice([*VARIABLES, *NODES, "[]"]) for end in ends)
        if roll < 0.12:
            return f"{subject} {VALUE} {rng.choice([*VARIABLES * 4, *LITERALS])} ."
        if roll < 0.2:
            return f"{subject} ?p {object_} ."
        return f"{subject} {self.path(2) if roll < 0.35 and inside != 'graph' else rng.choice(LINKS)} {object_} ."

    def path(self, depth):
        rng = self.rng
        if not depth or rng.random() < 0.3:
            return rng.choice(LINKS)
        form = rng.choice(["({}/{})", "({}|{})", "(^{})", "({}*)", "({}+)", "({}?)", f"(!{rng.choice(LINKS)}|{{}})"])
        return form.format(self.path(depth - 1), self.path(depth - 1))

    def condition(self, depth, inside):
        rng = self.rng
        first, second = rng.sample(VARIABLES, 2)
        if depth > 0 and rng.random() < 0.4:
            body = self.triples(inside)
            if rng.random() < 0.3:
                body += f" FILTER({self.condition(depth - 1, inside)})"
            elif rng.random() < 0.2:
                body = f"{{ {body} }} UNION {{ {self.triples(inside)} }}"
            return f"{rng.choice(['', 'NOT '])}EXISTS {{ {body} }}"
        if depth > 0 and rng.random() < 0.2:
            return f"({self.condition(depth - 1, inside)} {rng.choice(['&&', '||'])} {self.condition(0, inside)})"
        return rng.choice(
            [
                *(f"{first} {operator} {second}" for operator in ("=", "!=", "!=")),
                f"{first} != {rng.choice(NODES)}",
                f"{first} > 0",
                f"BOUND({first})",
                f"!BOUND({first})",
                f"isIRI({first})",
                f"!isBlank({first})",
                f"STR({first}) <= STR({second})",
            ]
        )
