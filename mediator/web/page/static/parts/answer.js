// What a SPARQL query gave: rows, a truth value, a graph, or its plan.
import { h } from "../lib/dom.js";
import { bindingsToCsv, save } from "../lib/download.js";
import { shorten } from "../lib/federation.js";
import { coloured } from "../lib/sparql-tokens.js";
import { counted, number } from "../lib/words.js";
import { badge, downloads, entityLink, pager } from "./controls.js";
import { caveats, emptyState } from "./states.js";
import { holdsNumbers, literal, table } from "./table.js";

const PAGE_SIZE = 50;
const MOST_TURTLE = 200_000;

export function answerPanel(reply, state, page) {
  const { body, complete, milliseconds } = reply;
  const panel = (title, tools, ...content) => [
    caveats(reply),
    h(
      "section.card",
      { "aria-label": "Answer" },
      h("div.toolbar", h("h2", title, duration(milliseconds)), tools),
      content,
    ),
  ];
  const keep = (extension, content) => save("query", extension, content, { partial: !complete });
  if (typeof body === "string") {
    const rest =
      body.length > MOST_TURTLE && h("p.muted.padded", "This is only the start. Download the graph for all of it.");
    return panel(
      "Graph",
      downloads(["Turtle"], () => keep("ttl", body)),
      code("Turtle", body.slice(0, MOST_TURTLE)),
      rest,
    );
  }
  if ("boolean" in body) return panel(body.boolean ? "Yes" : "No");

  const { bindings } = body.results;
  const rows = bindings.slice(page * PAGE_SIZE, (page + 1) * PAGE_SIZE);
  const column = (name) => ({ title: `?${name}`, numeric: holdsNumbers(rows, name), cell: (row) => term(row[name]) });
  return panel(
    counted(bindings.length, "row"),
    downloads(["CSV", "JSON"], (format) => keep(format, format === "csv" ? bindingsToCsv(body) : JSON.stringify(body))),
    rows.length ? table("Answer rows", body.head.vars.map(column), rows) : emptyState("search", h("h3", "No rows")),
    pager(state, { page, size: PAGE_SIZE, shown: rows.length, total: bindings.length }),
  );
}

export function planPanel({ body, complete, milliseconds }) {
  const columns = [
    { title: "Endpoint", cell: ([name]) => badge(name) },
    { title: "Requests", numeric: true, cell: ([, work]) => number(work.requests) },
    { title: "Rows", numeric: true, cell: ([, work]) => number(work.rows) },
    { title: "Time", numeric: true, cell: ([, work]) => `${number(Math.round(work.seconds * 1000))} ms` },
  ];
  const card = (title, content, ...details) =>
    h("section.card", { "aria-label": title }, h("div.toolbar", h("h2", title, details)), content);
  return [
    caveats({ complete, warnings: body.warnings }),
    card(
      "Plan",
      h("pre.code", { tabindex: 0 }, body.plan),
      h("span.muted", counted(body.rows, "row")),
      duration(milliseconds),
    ),
    card("Work at each endpoint", table("Work", columns, Object.entries(body.endpoints))),
    card("As SERVICE and UNION", code("Rewritten query", body.sparql)),
  ];
}

function duration(milliseconds) {
  return h("span.muted", `${number(Math.round(milliseconds))} ms`);
}

function code(label, text) {
  return h("pre.code", { role: "region", "aria-label": label, tabindex: 0 }, coloured(text));
}

function term(bound) {
  if (!bound) return null;
  if (bound.type === "uri") return entityLink(bound.value, shorten(bound.value));
  return bound.type === "bnode" ? h("span.muted", `_:${bound.value}`) : literal(bound);
}
