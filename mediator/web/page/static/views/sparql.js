// The SPARQL editor, with the answer or the plan of the query below it.
import { ApiError, sparql } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { THING, schema, shorten } from "../lib/federation.js";
import { currentState, navigate, record, whole } from "../lib/router.js";
import { capitalized } from "../lib/words.js";
import { answerPanel, planPanel } from "../parts/answer.js";
import { createEditor } from "../parts/editor.js";
import { icon } from "../parts/icons.js";
import { notice, skeleton } from "../parts/states.js";

const DRAFT_PAUSE_MS = 300;

// One editor lasts as long as the page, so that running a query keeps the caret and the undo history.
const editor = createEditor({ onEdit: keepDraft, onRun: () => run("") });
const mediated = h("input", { id: "mediated", type: "checkbox", onchange: keepDraft });
let draftTimer;
// The last answer, so that turning its pages does not run the query again.
let last = null;

export async function sparqlView(state, signal) {
  clearTimeout(draftTimer);
  const output = h("div.stack", { id: "output" });
  editor.show(state.query ?? (state.draft ? "" : starterQuery()));
  mediated.checked = Boolean(state.mediated);
  const content = h(
    "div.stack",
    h("div", h("h1", "SPARQL"), h("p.muted", "Query all the endpoints as one store. SERVICE is optional.")),
    h(
      "section.card",
      { "aria-label": "Editor" },
      editor.element,
      h(
        "div.toolbar.editor-bar",
        h("button.button.primary", { id: "run", type: "button", onclick: () => run("") }, icon("play"), "Run"),
        h("button.button", { id: "explain", type: "button", onclick: () => run("1") }, "Show the plan"),
        h(
          "label",
          { title: "Each matched class or property stands for all its matches" },
          mediated,
          "Use schema matches",
        ),
        h("span.muted.shortcut", h("kbd", "Ctrl"), h("kbd", "Enter"), "runs"),
      ),
    ),
    output,
  );
  // The editor is shown at once, and stays usable while a slow query runs.
  return { title: "SPARQL", content, mounted: () => state.query && !state.draft && showAnswer(state, output, signal) };
}

async function showAnswer(state, output, signal) {
  const key = JSON.stringify([state.query, state.mediated, state.plan]);
  fill(output, skeleton());
  try {
    if (last?.key !== key) {
      const started = performance.now();
      const reply = await sparql(state.query, { mediated: state.mediated, explain: state.plan }, signal);
      last = { key, ...reply, milliseconds: performance.now() - started };
    }
    fill(output, state.plan ? planPanel(last) : answerPanel(last, state, Math.max(whole(state.page) - 1, 0)));
    document.getElementById("status").textContent = output.querySelector("h2").textContent;
    if (state.page) output.scrollIntoView();
  } catch (error) {
    if (signal.aborted) return;
    if (!(error instanceof ApiError)) throw error;
    const isInPlace = error.line && editor.text === state.query.replace(/\r\n?/g, "\n");
    fill(output, !isInPlace && notice("error", h("strong", "The query failed."), h("p", capitalized(error.message))));
    if (isInPlace) {
      editor.show(editor.text, error);
      editor.revealError();
    }
  }
}

function edited() {
  return { view: "sparql", query: editor.text, mediated: mediated.checked && "1" };
}

function run(plan) {
  last = null;
  if (editor.text.trim()) navigate({ ...edited(), plan }, { replace: Boolean(currentState().draft), keepScroll: true });
}

/** Unrun edits go into the URL too, as one entry of the history, and opening that URL does not run them. */
function keepDraft() {
  clearTimeout(draftTimer);
  draftTimer = setTimeout(() => {
    const { view, draft } = currentState();
    if (view === "sparql") record({ ...edited(), draft: "1" }, { replace: Boolean(draft) });
  }, DRAFT_PAUSE_MS);
}

function starterQuery() {
  const largest = schema.endpoints
    .flatMap(({ classes }) => classes)
    .find((c) => c.iri !== THING && c.label_properties.length);
  if (!largest) return "SELECT ?subject ?property ?value WHERE {\n  ?subject ?property ?value .\n}\nLIMIT 100";
  const prefixes = new Set();
  const spell = (iri) => {
    if (shorten(iri) === iri) return `<${iri}>`;
    prefixes.add(shorten(iri).split(":")[0]);
    return shorten(iri);
  };
  const pattern = `  ?entity a ${spell(largest.iri)} ;\n    ${spell(largest.label_properties[0])} ?name .`;
  const declared = [...prefixes].map((prefix) => `PREFIX ${prefix}: <${schema.prefixes[prefix]}>\n`).join("");
  return `${declared}${declared && "\n"}SELECT ?entity ?name WHERE {\n${pattern}\n}\nLIMIT 100`;
}
