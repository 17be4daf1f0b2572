// Numbers and names as the page writes them.
const exact = new Intl.NumberFormat("en");
const rounded = new Intl.NumberFormat("en", { notation: "compact", maximumFractionDigits: 1 });
const lists = new Intl.ListFormat("en-GB");

export const number = (value) => exact.format(value);
export const roughly = (value) => rounded.format(value);
export const listed = (items) => lists.format(items);
export const quoted = (text) => `“${text}”`;
export const capitalized = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const counted = (count, one, many = `${one}s`) => `${number(count)} ${count === 1 ? one : many}`;

export function localName(iri) {
  const name =
    iri
      .replace(/[/#]+$/, "")
      .split(/[/#]/)
      .pop() || iri;
  try {
    return decodeURIComponent(name);
  } catch {
    return name;
  }
}

const context = document.createElement("canvas").getContext("2d");

export function textWidth(text, size, weight = 400) {
  context.font = `${weight} ${size}px ${getComputedStyle(document.body).fontFamily}`;
  return Math.ceil(context.measureText(text).width);
}

/** The text, cut with an ellipsis to fit `width` pixels. SVG cannot do this itself. */
export function clipped(text, width, size, weight) {
  if (textWidth(text, size, weight) <= width) return text;
  const letters = [...text].slice(0, 80);
  while (letters.length > 1 && textWidth(`${letters.join("")}…`, size, weight) > width) letters.pop();
  return `${letters.join("").trimEnd()}…`;
}
