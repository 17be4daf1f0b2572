// Asks for the bearer token when the server wants one.
import { hasToken, setToken } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { emptyState, notice } from "../parts/states.js";

export function tokenView(retry) {
  // A header cannot carry other characters.
  const printable = "\\s*[ -~]+\\s*";
  const input = h("input", {
    id: "token",
    type: "password",
    required: true,
    pattern: printable,
    autocomplete: "off",
    "aria-label": "Access token",
    placeholder: "Access token",
  });
  const onsubmit = (event) => {
    event.preventDefault();
    setToken(input.value.trim());
    retry();
  };
  const content = emptyState(
    "lock",
    h("h1", "This mediator needs a token"),
    h("p", "Ask whoever runs it. The token is kept until you close this tab."),
    h("form.token", { onsubmit }, h("div.field", input), h("button.button.primary", { type: "submit" }, "Continue")),
    hasToken() && notice("error", "That token was not accepted."),
  );
  return { title: "Token needed", content, mounted: () => input.focus() };
}
