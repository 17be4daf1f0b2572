// A SPARQL editor: a real textarea, whose text is invisible, lies over a coloured copy of it.
import { fill, h } from "../lib/dom.js";
import { coloured } from "../lib/sparql-tokens.js";

export function createEditor({ onEdit, onRun }) {
  const gutter = h("pre.gutter", { "aria-hidden": "true" });
  const copy = h("pre.copy", { "aria-hidden": "true" });
  const message = h("p.editor-error", { id: "editor-error", role: "alert", hidden: true });
  const input = h("textarea", {
    id: "editor",
    wrap: "off",
    spellcheck: "false",
    autocapitalize: "off",
    autocomplete: "off",
    "aria-label": "SPARQL query",
    "aria-describedby": message.id,
    oninput() {
      paint();
      onEdit(input.value);
    },
    onkeydown(event) {
      if (event.key !== "Enter" || event.isComposing) return;
      if (event.ctrlKey || event.metaKey) onRun();
      // Unlike setting the value, this command keeps the undo history.
      else if (!document.execCommand("insertText", false, `\n${indentation()}`)) return;
      event.preventDefault();
    },
  });
  const scroller = h("div.editor-scroller", gutter, h("div.editor-layers", copy, input));

  function indentation() {
    const line = input.value.slice(0, input.selectionStart).split("\n").pop();
    return line.match(/^[ \t]*/)[0] + (line.trimEnd().endsWith("{") ? "  " : "");
  }

  function paint(error = null) {
    const lines = input.value.split("\n");
    const numbers = lines.map((_, at) => `${at + 1}\n`);
    const at = error ? Math.min(error.line, lines.length) - 1 : numbers.length;
    fill(gutter, numbers.slice(0, at).join(""), error && h("b", numbers[at]), numbers.slice(at + 1).join(""));
    // The server counts characters, where a JavaScript string counts halves of some.
    const offset = error
      ? [...lines.slice(0, at), [...lines[at]].slice(0, error.column - 1).join("")].join("\n").length
      : -1;
    fill(copy, coloured(input.value, offset), "\n");
    message.hidden = !error;
    message.textContent = error?.message ?? "";
    input.ariaInvalid = error ? "true" : null;
    if (error) input.setSelectionRange(offset, offset);
  }

  return {
    element: h("div.editor", scroller, message),
    get text() {
      return input.value;
    },
    /** `error` has a message, a line and a column. */
    show(text, error = null) {
      if (input.value !== text) input.value = text;
      paint(error);
    },
    revealError() {
      copy.querySelector(".token-error")?.scrollIntoView({ block: "nearest", inline: "nearest" });
      input.focus({ preventScroll: true });
    },
  };
}
