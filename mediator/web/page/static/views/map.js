// The federation: its endpoints and their health, and the matches and joins between them.
import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { loadFederation, schema, shorten } from "../lib/federation.js";
import { link } from "../lib/router.js";
import { Trail } from "../lib/trail.js";
import { capitalized, counted, localName, number } from "../lib/words.js";
import { badge } from "../parts/controls.js";
import { endpointCard } from "../parts/endpoint-card.js";
import { federationGraph } from "../parts/federation-graph.js";
import { notice } from "../parts/states.js";
import { table } from "../parts/table.js";

const STATES = { up: "Up", down: "Down", unknown: "Not yet contacted" };

export async function mapView(_, signal) {
  const [health] = await Promise.all([get("health", {}, signal), loadFederation({ fresh: true })]);
  const { endpoints, matches } = schema;
  const joins = [...schema.instance_matches, ...schema.linksets];
  const summary = [
    counted(endpoints.length, "endpoint"),
    counted(joins.length, "join"),
    counted(matches.length, "match", "matches"),
  ];
  const section = (title, explanation, content) => [
    h("div.section-head", h("h2", title), h("p.muted", explanation)),
    content,
  ];
  const listing = (label, columns, rows) =>
    h(
      "div.card",
      rows.length
        ? table(label, columns, rows)
        : h("p.muted.padded", "None are declared. ", h("code", "mediator discover"), " proposes them."),
    );
  const content = h(
    "div.stack",
    h("div", h("h1", "Federation"), h("p.muted", summary.join(" · "))),
    federationGraph(endpoints, joins, matches, health.endpoints),
    section(
      "Endpoints",
      "Their last known state, and their classes.",
      h(
        "div.cards",
        endpoints.map((e) => card(e, health.endpoints[e.name])),
      ),
    ),
    section("Joins", "How entities of one endpoint lead to those of another.", listing("Joins", JOIN_COLUMNS, joins)),
    section("Matches", "Classes and properties that mean the same.", listing("Matches", MATCH_COLUMNS, matches)),
  );
  return { title: "Federation", content };
}

function card(endpoint, { state = "unknown", error, checked } = {}) {
  const when = checked && `Last contact: ${new Date(checked).toLocaleString()}`;
  return endpointCard(
    endpoint,
    5,
    h(
      "p.whereabouts",
      h(`span.health.health-${state}`, { title: when }, STATES[state]),
      h("span.address", { title: endpoint.address }, endpoint.embedded ? "served from files" : endpoint.address),
    ),
    state === "down" && error && notice("error", capitalized(error)),
    endpoint.gap && notice("warning", capitalized(endpoint.gap)),
  );
}

function side({ endpoint, class: iri, label }) {
  return h(
    "span.term",
    badge(endpoint),
    link("a", new Trail({ classes: [iri], endpoints: [endpoint] }).state, { title: shorten(iri) }, capitalized(label)),
  );
}

function method({ compare, predicate, stored_at: holder, from, to }) {
  if (!compare) return predicate ? `Links stored at ${holder}` : "Shared IRIs";
  if (compare === "listed") return "Listed links";
  const keys = ({ properties }) => h("code", properties.map(localName).join(", "));
  return [keys(from), compare === "exact" ? " = " : " ≈ ", keys(to), compare !== "exact" && h("span.tag", compare)];
}

const JOIN_COLUMNS = [
  { title: "From", cell: (join) => side(join.from) },
  { title: "Relation", cell: (join) => h("span", { title: join.relation ?? join.predicate }, join.label) },
  { title: "To", cell: (join) => side(join.to) },
  {
    title: "Joined by",
    cell: (join) => h("span.muted", method(join), join.pairs > 0 && ` ${number(join.pairs)} pairs`),
  },
];

const MATCH_COLUMNS = [
  { title: "Name", cell: (match) => capitalized(match.name) },
  {
    title: "Terms",
    cell: (match) =>
      h(
        "span.terms",
        match.terms.map((t) => h("span.term", badge(t.endpoint), h("code", shorten(t.iri)))),
      ),
  },
];
