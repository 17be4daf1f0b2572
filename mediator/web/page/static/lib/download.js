// Saves answers as files.
import { h } from "./dom.js";

const FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
const NUMBER = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i;
const MEDIA_TYPES = { csv: "text/csv", json: "application/json", ttl: "text/turtle" };

/** CSV for spreadsheets: a byte-order mark tells them the encoding, and `'` keeps a formula text. */
export function toCsv(header, rows) {
  const cell = (value) => {
    const text = FORMULA.test(value) && !NUMBER.test(value) ? `'${value}` : value;
    return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return `\ufeff${[header, ...rows].map((row) => `${row.map(cell).join(",")}\r\n`).join("")}`;
}

export function bindingsToCsv({ head, results }) {
  const text = (term) => (term?.type === "bnode" ? `_:${term.value}` : (term?.value ?? ""));
  return toCsv(
    head.vars,
    results.bindings.map((row) => head.vars.map((name) => text(row[name]))),
  );
}

/** A file that holds less than the whole answer says so in its name, which is all that travels with a CSV. */
export function save(title, extension, content, { partial = false } = {}) {
  const stem =
    title
      .toLowerCase()
      .match(/[\p{L}\p{N}]+/gu)
      ?.join("-")
      .slice(0, 60) ?? "results";
  const url = URL.createObjectURL(new Blob([content], { type: MEDIA_TYPES[extension] }));
  h("a", { href: url, download: `${stem}${partial ? "-partial" : ""}.${extension}` }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}
