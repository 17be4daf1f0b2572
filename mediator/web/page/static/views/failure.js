// Shown in place of a view whose request failed.
import { h } from "../lib/dom.js";
import { link } from "../lib/router.js";
import { capitalized } from "../lib/words.js";
import { emptyState } from "../parts/states.js";

const HEADINGS = {
  0: "The mediator cannot be reached",
  400: "That could not be understood",
  413: "That is more than the limits allow",
  502: "An endpoint failed",
  503: "The mediator is busy",
  504: "The answer took too long",
};

export function failureView(error, state, retry) {
  const title = HEADINGS[error.status] ?? "Something went wrong";
  const mayPass = ![400, 403, 413].includes(error.status);
  const [cause, ...advice] = error.message.replace(/^line 1, column \d+: /, "").split(/(?<=[.?]) (?=\p{Lu})/u);
  const content = emptyState(
    "warning",
    h("h1", title),
    state.q && error.column && pointedAt(state.q, error.column),
    h("div", { role: "alert" }, h("p", capitalized(cause)), h("small.muted", advice.join(" "))),
    h(
      "div.actions",
      mayPass && h("button.button.primary", { type: "button", onclick: () => retry() }, "Try again"),
      error.status === 502
        ? link("a.button", { view: "map" }, "See the endpoints")
        : link("a.button", {}, "Start again"),
    ),
    mayPass && error.requestId && h("small.muted", `Request ${error.requestId}`),
  );
  return { title, content };
}

function pointedAt(text, column) {
  const letters = [...text];
  const [word, rest] = letters
    .slice(column - 1)
    .join("")
    .match(/^([^\s,:]*)([^]*)$/)
    .slice(1);
  return h("code.pointed", letters.slice(0, column - 1).join(""), h("span.token-error", word || " "), rest);
}
