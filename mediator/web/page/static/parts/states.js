// Loading and empty states, and the notices that qualify an answer.
import { h } from "../lib/dom.js";
import { capitalized } from "../lib/words.js";
import { icon } from "./icons.js";

const TOAST_MS = 6000;
let toastTimer;

export function skeleton() {
  return h(
    "div.skeleton",
    { role: "img", "aria-label": "Loading" },
    Array.from({ length: 7 }, () => h("div")),
  );
}

export function emptyState(iconName, heading, ...body) {
  return h("div.empty", h("div.empty-icon", icon(iconName)), heading, body);
}

export function notice(kind, ...body) {
  const role = kind === "info" ? "note" : "alert";
  return h(`div.notice.notice-${kind}`, { role }, icon(kind === "info" ? "info" : "warning"), h("div", body));
}

/** What a reply says of its own completeness. */
export function caveats({ complete, warnings }) {
  const reasons = warnings.map((warning) => h("p", capitalized(warning)));
  if (!complete) return notice("error", h("strong", "This answer is incomplete."), reasons);
  return reasons.length > 0 && notice("info", reasons);
}

export function toast(message) {
  const element = document.getElementById("toast");
  element.textContent = message;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => element.replaceChildren(), TOAST_MS);
}
