// Tables, and RDF terms in their cells.
import { h } from "../lib/dom.js";

const NUMERIC = /#(?:integer|decimal|double|float|int|long|short|\w+Integer|unsigned\w+)$/;

/** `columns` are `{title, cell: (row) => content, numeric?}`. A wide table scrolls inside its own frame. */
export function table(label, columns, rows) {
  const kind = (column) => ({ class: column.numeric && "numeric" });
  return h(
    "div.table-frame",
    { role: "region", "aria-label": label, tabindex: 0 },
    h(
      "table",
      h(
        "thead",
        h(
          "tr",
          columns.map((column) => h("th", { scope: "col", ...kind(column) }, column.title)),
        ),
      ),
      h(
        "tbody",
        rows.map((row) =>
          h(
            "tr",
            columns.map((column) => h("td", kind(column), column.cell(row))),
          ),
        ),
      ),
    ),
  );
}

export function isNumber(term) {
  return NUMERIC.test(term.datatype ?? "");
}

export function holdsNumbers(bindings, variable) {
  const terms = bindings.map((row) => row[variable]).filter(Boolean);
  return terms.length > 0 && terms.every(isNumber);
}

/** Digits are grouped from five up, which leaves years alone. No digit is rounded away. */
export function literal(term, mark = (text) => text) {
  const grouped = (digits) => digits.replace(/\B(?=(?:\d{3})+$)/g, ",");
  const text = isNumber(term) ? term.value.replace(/(?<=^-?)\d{5,}/, grouped) : mark(term.value);
  const language = term["xml:lang"];
  return [
    h("span", { lang: language, dir: "auto", title: term.datatype }, text),
    language && h("span.language", language),
  ];
}
