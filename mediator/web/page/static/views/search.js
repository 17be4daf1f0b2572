// Keyword results: the interpretations, the chosen one as a graph, and its rows.
import { get } from "../lib/api.js";
import { MOST_ROWS, targetOf } from "../lib/carried.js";
import { h } from "../lib/dom.js";
import { bindingsToCsv, save } from "../lib/download.js";
import { highlighter } from "../lib/highlight.js";
import { link, whole } from "../lib/router.js";
import { Trail } from "../lib/trail.js";
import { capitalized, counted, listed, localName, number, quoted } from "../lib/words.js";
import { badges, downloads, entityLink, folding, pager, sparqlLink } from "../parts/controls.js";
import { examples } from "../parts/examples.js";
import { icon } from "../parts/icons.js";
import { queryGraph } from "../parts/query-graph.js";
import { caveats, emptyState, notice, toast } from "../parts/states.js";
import { holdsNumbers, literal, table } from "../parts/table.js";

const PAGE_SIZE = 50;

export async function searchView(state, signal) {
  const request = { q: state.q, interpretation: whole(state.interpretation) };
  const page = Math.max(whole(state.page) - 1, 0);
  const reply = await get("search", { ...request, limit: PAGE_SIZE, offset: page * PAGE_SIZE }, signal);
  const chosen = reply.interpretations[reply.selected];
  if (!chosen) return { title: state.q, status: "Nothing matches", content: nothingFound(state.q, reply) };

  const rows = reply.results.bindings;
  const seen = page * PAGE_SIZE + rows.length;
  const isCounted = !reply.more && (rows.length > 0 || page === 0);
  const amount = isCounted
    ? counted(seen, "result")
    : rows.length
      ? `More than ${number(seen)} results`
      : "No more results";
  const results = h(
    "section.card",
    { "aria-label": "Results" },
    h(
      "div.toolbar",
      h("h2", amount),
      rows.length > 0 &&
        targetOf(reply) &&
        link(
          "a.button",
          new Trail({ search: request }).state,
          { title: "Browse these by facets" },
          icon("filter"),
          "Refine",
        ),
      sparqlLink(chosen.sparql),
      rows.length > 0 && downloads(["CSV", "JSON"], (format) => download(request, format)),
    ),
    rows.length ? table("Result rows", columns(reply, chosen), rows) : noRows(reply),
    pager(request, { page, size: PAGE_SIZE, shown: rows.length, more: reply.more }),
  );
  const content = h(
    "div.with-side",
    interpretations(state.q, reply),
    h(
      "div.stack",
      h("h1", { dir: "auto" }, capitalized(chosen.description)),
      caveats(reply),
      unmatched(reply),
      folding("details", [icon("join"), "See why", h("span.muted", "query graph")], queryGraph(chosen.graph)),
      results,
    ),
  );
  // On a narrow screen the interpretations lie in a row that scrolls.
  const mounted = () => {
    const item = content.querySelector("[aria-current]").parentElement;
    item.parentElement.scrollLeft = item.offsetLeft - (innerWidth - item.offsetWidth) / 2;
  };
  return { title: state.q, status: `${amount}: ${chosen.description}`, content, mounted };
}

function interpretations(q, reply) {
  const item = ({ description, endpoints, score, unmatched }, position) =>
    h(
      "li",
      link(
        "a.interpretation",
        { q, interpretation: position },
        { id: `interpretation-${position}`, "aria-current": position === reply.selected && "true" },
        h("span.description", capitalized(description)),
        unmatched?.length > 0 && h("span.without", "without ", h("s", unmatched.join(" "))),
        h("span.line", badges(endpoints), h("span.score", { title: "Score" }, score.toFixed(2))),
      ),
    );
  return h(
    "nav.interpretations",
    { "aria-label": "Interpretations" },
    h("h2.overline", reply.interpretations.length > 1 ? "What did you mean?" : "Read as"),
    h("ol", reply.interpretations.map(item)),
  );
}

function columns(reply, chosen) {
  const mark = highlighter(reply.highlights);
  const cell =
    ({ variable, kind, name }) =>
    (row) => {
      const term = row[variable];
      if (!term) return null;
      if (kind === "sources") return badges(term.value.split(", "));
      if (term.type === "literal") return literal(term, mark);
      const label = row[name]?.value;
      if (term.type === "bnode") return label ? mark(label) : h("span.muted", "unnamed");
      return entityLink(term.value, mark(label ?? localName(term.value)));
    };
  const shown = reply.columns.map((column) => ({
    title: capitalized(column.title),
    numeric: holdsNumbers(reply.results.bindings, column.variable),
    cell: cell(column),
  }));
  // Without a UNION, every row draws on all the endpoints of the interpretation.
  const hasSources = reply.columns.some(({ kind }) => kind === "sources");
  return hasSources ? shown : [...shown, { title: "Sources", cell: () => badges(chosen.endpoints) }];
}

function unmatched(reply) {
  if (reply.unmatched.length === 0) return reply.did_you_mean && notice("info", spelling(reply));
  const ignored = `These results ignore ${listed(reply.unmatched.map(quoted))}.`;
  return notice("warning", h("strong", ignored), " ", spelling(reply));
}

function spelling({ did_you_mean: q }) {
  return q && h("span", "Did you mean ", link("a", { q }, q), "?");
}

function noRows({ interpretations, complete }) {
  const advice = interpretations.length > 1 ? "Try another interpretation." : "Try fewer words.";
  const heading = complete ? "No rows here" : "No rows from the endpoints that answered";
  return emptyState("search", h("h3", heading), h("p", advice));
}

function nothingFound(q, reply) {
  const advice = spelling(reply) || "Check the spelling, use fewer words, or try one of these.";
  return h(
    "div.stack",
    caveats(reply),
    emptyState("search", h("h1", `Nothing matches ${quoted(q)}`), h("p", advice), examples()),
  );
}

async function download(request, format) {
  const reply = await get("search", { ...request, limit: MOST_ROWS });
  const content = format === "csv" ? bindingsToCsv(reply) : JSON.stringify(reply, null, 2);
  save(request.q, format, content, { partial: reply.more || !reply.complete });
  if (!reply.complete) toast(`The file is incomplete. ${reply.warnings.join(" ")}`);
  else if (reply.more) toast(`The file holds the first ${number(MOST_ROWS)} rows. Open the SPARQL to get them all.`);
}
