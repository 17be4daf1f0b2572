// Every state is a URL. A search lives in the query string, like its JSON twin. Other views live in the
// fragment, which may be as long as a SPARQL query because it is never sent to a server.
import { h } from "./dom.js";

let render = () => {};

export function currentState() {
  const parameters = (text) => Object.fromEntries(new URLSearchParams(text.slice(1)));
  return { ...parameters(location.search), ...parameters(location.hash) };
}

/** A whole number in the state, or 0. */
export function whole(text) {
  return /^\d{1,9}$/.test(text ?? "") ? Number(text) : 0;
}

export function href(state) {
  const parameters = new URLSearchParams(Object.entries(state).filter(([, value]) => value));
  return parameters.size ? `./${state.view ? "#" : "?"}${parameters}` : "./";
}

export function link(spec, state, ...rest) {
  const element = h(spec, ...rest);
  element.setAttribute("href", href(state));
  element.setAttribute("data-route", "");
  return element;
}

/** Changes the URL without drawing anything. */
export function record(state, { replace = false } = {}) {
  visit(href(state), replace);
}

export function navigate(state, { replace = false, keepScroll = false } = {}) {
  visit(href(state), replace);
  render(keepScroll ? null : 0);
}

function visit(address, replace) {
  const url = new URL(address, location.href).href;
  if (replace || url === location.href) return history.replaceState(history.state, "", url);
  history.replaceState({ scrollY }, "");
  history.pushState(null, "", url);
}

export function startRouter(onChange) {
  render = onChange;
  history.scrollRestoration = "manual";
  addEventListener("popstate", () => render(history.state?.scrollY ?? 0));
  document.addEventListener("click", (event) => {
    const anchor = event.target.closest("a[data-route]");
    if (!anchor || event.button || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    visit(anchor.getAttribute("href"), false);
    render(anchor.closest("[data-keep-scroll]") ? null : 0);
  });
  render();
}
