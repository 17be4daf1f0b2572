// Faceted browsing: the trail, the filters of its last step, and the hits.
import { browse } from "../lib/api.js";
import { MOST_ROWS, resolve } from "../lib/carried.js";
import { h } from "../lib/dom.js";
import { save, toCsv } from "../lib/download.js";
import { highlighter } from "../lib/highlight.js";
import { link, whole } from "../lib/router.js";
import { Trail, Wording } from "../lib/trail.js";
import { capitalized, counted, number } from "../lib/words.js";
import { badges, downloads, entityLink, pager, sparqlLink } from "../parts/controls.js";
import { facetPanel } from "../parts/facets.js";
import { breadcrumbs, filterBar } from "../parts/filters.js";
import { caveats, emptyState, toast } from "../parts/states.js";
import { table } from "../parts/table.js";

const PAGE_SIZE = 25;
const DOWNLOAD_PAGE = 1000;

export async function browseView(state, signal) {
  const trail = Trail.from(state);
  const page = Math.max(whole(state.page) - 1, 0);
  const reply = await ask(trail.tree, PAGE_SIZE, page * PAGE_SIZE, signal);
  const wording = new Wording(reply.labels);
  const title = wording.node(trail.tree) || kindOf(reply) || (trail.isEmpty ? "Everything" : "Related entities");
  const amount = counted(reply.total, "entity", "entities");
  const results = h(
    "section.card",
    { "aria-label": "Results" },
    h(
      "div.toolbar",
      h("h2", amount),
      sparqlLink(reply.sparql),
      reply.total > 0 && downloads(["CSV", "JSON"], (format) => download(trail.tree, title, format)),
    ),
    reply.hits.length ? table("Entities", columns(trail.tree, reply), reply.hits) : noHits(),
    pager(trail.state, { page, size: PAGE_SIZE, shown: reply.hits.length, total: reply.total }),
  );
  const content = h(
    "div.browse",
    h(
      "div.stack.browse-head",
      breadcrumbs(trail, wording, title),
      h("h1", title),
      filterBar(trail, wording),
      caveats(reply),
    ),
    facetPanel(trail, reply),
    results,
  );
  return { title, status: `${amount}: ${title}`, content };
}

async function ask(shown, limit, offset, signal) {
  const { tree, gaps } = await resolve(shown, signal);
  const reply = await browse({ ...tree, limit, offset }, signal);
  return { ...reply, complete: reply.complete && gaps.length === 0, warnings: [...gaps, ...reply.warnings] };
}

/** The class that all the hits share, if there is one. */
function kindOf({ total, facets }) {
  const shared = facets.classes.find(({ count }) => count === total);
  return shared && capitalized(shared.label);
}

function columns(tree, { hits, total, facets }) {
  const isMixed = facets.classes.some(({ count }) => count < total);
  const mark = highlighter([tree.text ?? ""]);
  const kinds = (hit) => h("span.muted", [...new Set(hit.classes.map(({ label }) => capitalized(label)))].join(", "));
  const score = (hit) => h("span.meter", { "--share": hit.score }, hit.score.toFixed(2));
  return [
    { title: "Name", cell: (hit) => entityLink(hit.iri, mark(hit.label)) },
    isMixed && { title: "Class", cell: kinds },
    { title: "Sources", cell: (hit) => badges(hit.endpoints) },
    hits.some((hit) => hit.score !== hits[0].score) && { title: "Score", numeric: true, cell: score },
  ].filter(Boolean);
}

function noHits() {
  const advice = h("p", "Remove a filter, or ", link("a", { view: "browse" }, "start again"), ".");
  return emptyState("filter", h("h3", "Nothing fits all of these"), advice);
}

async function download(tree, title, format) {
  const hits = [];
  const warnings = new Set();
  let complete = true;
  let reply;
  do {
    reply = await ask(tree, DOWNLOAD_PAGE, hits.length);
    hits.push(...reply.hits);
    complete &&= reply.complete;
    for (const warning of reply.warnings) warnings.add(warning);
  } while (reply.hits.length === DOWNLOAD_PAGE && hits.length < Math.min(reply.total, MOST_ROWS));
  const row = (hit) => [
    hit.iri,
    hit.label,
    hit.classes.map(({ iri }) => iri).join(" "),
    hit.endpoints.join(" "),
    `${hit.score}`,
  ];
  const content =
    format === "csv"
      ? toCsv(["iri", "label", "classes", "sources", "score"], hits.map(row))
      : JSON.stringify({ ...reply, hits, complete, warnings: [...warnings] }, null, 2);
  const isCut = hits.length < reply.total;
  save(title, format, content, { partial: isCut || !complete });
  if (!complete) toast(`The file is incomplete. ${[...warnings].join(" ")}`);
  else if (isCut) toast(`The file holds the first ${number(hits.length)} entities. Open the SPARQL to get them all.`);
}
