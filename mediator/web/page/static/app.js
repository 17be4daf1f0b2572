// Shows the view that the URL names. A view is `async (state, signal) => {title, content, status?, mounted?}`.
import { ApiError } from "./lib/api.js";
import { fill } from "./lib/dom.js";
import { loadFederation } from "./lib/federation.js";
import { currentState, startRouter } from "./lib/router.js";
import { icon } from "./parts/icons.js";
import { searchBox } from "./parts/search-box.js";
import { skeleton } from "./parts/states.js";
import { browseView } from "./views/browse.js";
import { entityView } from "./views/entity.js";
import { failureView } from "./views/failure.js";
import { homeView } from "./views/home.js";
import { mapView } from "./views/map.js";
import { searchView } from "./views/search.js";
import { sparqlView } from "./views/sparql.js";
import { tokenView } from "./views/token.js";

const VIEWS = new Map(Object.entries({ browse: browseView, entity: entityView, map: mapView, sparql: sparqlView }));
// A quick answer replaces the old view directly; only a slow one shows a placeholder first.
const SKELETON_AFTER_MS = 250;

const main = document.getElementById("main");
const topSearch = searchBox("top");
let loading = new AbortController();
let shown = null;

async function render(scrollY = null) {
  loading.abort();
  const { signal } = (loading = new AbortController());
  const state = currentState();
  const name = VIEWS.has(state.view) ? state.view : state.q?.trim() ? "search" : "home";
  const view = VIEWS.get(name) ?? (name === "search" ? searchView : homeView);
  const focused = document.activeElement?.closest("main [id]")?.id;
  showFrame(name, state);
  const timer = name !== shown && setTimeout(() => signal.aborted || fill(main, skeleton()), SKELETON_AFTER_MS);
  let page;
  try {
    await loadFederation();
    page = await view(state, signal);
  } catch (error) {
    if (signal.aborted) return;
    if (!(error instanceof ApiError)) console.error(error);
    page = error.status === 401 ? tokenView(render) : failureView(error, state, render);
  } finally {
    clearTimeout(timer);
  }
  if (signal.aborted) return;
  fill(main, page.content);
  main.removeAttribute("aria-busy");
  document.title = page.title ? `${page.title} · Mediator` : "Mediator";
  document.getElementById("status").textContent = page.status ?? page.title ?? "";
  if (scrollY !== null) scrollTo(0, scrollY);
  if (shown && document.activeElement === document.body) {
    (document.getElementById(focused) ?? main).focus({ preventScroll: true });
  }
  shown = name;
  page.mounted?.();
}

function showFrame(name, state) {
  document.body.dataset.view = name;
  main.setAttribute("aria-busy", "true");
  topSearch.setText(name === "search" ? state.q : "");
  for (const link of document.querySelectorAll("nav [data-view]")) {
    link.ariaCurrent = link.dataset.view === (name === "home" ? "search" : name) ? "page" : null;
  }
}

document.getElementById("top-search").append(topSearch.element);
document.getElementById("theme").append(icon("theme"));
document.getElementById("skip").addEventListener("click", () => main.focus());
document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.ctrlKey || event.metaKey || event.target.closest("input, textarea")) return;
  event.preventDefault();
  (document.getElementById("home-query") ?? document.getElementById("top-query")).select();
});
startRouter(render);
