// Colours SPARQL and Turtle. It only cuts text into tokens: the server alone judges the grammar.
import { h } from "./dom.js";

const NAME = "[\\p{L}\\p{N}_]";
const TOKENS = Object.entries({
  comment: /#.*/.source,
  string: /"""[^]*?(?:"""|$)|'''[^]*?(?:'''|$)|"(?:[^"\\\n]|\\.)*"?|'(?:[^'\\\n]|\\.)*'?/.source,
  iri: /<[^<>"{}|^`\s]*>/.source,
  variable: `[?$]${NAME}+`,
  name: `(?:\\p{L}[\\p{L}\\p{N}_-]*|_)?:(?:[\\p{L}\\p{N}_%:-]|\\.(?=${NAME}))*|@[\\w-]+`,
  number: /\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/.source,
  keyword: `\\p{L}${NAME}*`,
});
const TOKEN = new RegExp(TOKENS.map(([, pattern]) => `(${pattern})`).join("|"), "gu");
// Colouring more than this at each keystroke would be felt.
const MOST_CHARACTERS = 60_000;

/** The pieces of `text`. The token at offset `errorAt`, if any, is marked as the place of an error. */
export function coloured(text, errorAt = -1) {
  const pieces = [];
  let end = 0;
  const plainUpTo = (stop) => {
    if (errorAt >= end && errorAt < stop) {
      pieces.push(text.slice(end, errorAt), h("span.token-error", text[errorAt] === "\n" ? " \n" : text[errorAt]));
      end = errorAt + 1;
    }
    pieces.push(text.slice(end, stop));
  };
  for (const match of text.slice(0, MOST_CHARACTERS).matchAll(TOKEN)) {
    plainUpTo(match.index);
    end = match.index + match[0].length;
    const [kind] = TOKENS[match.findIndex((group, at) => at && group !== undefined) - 1];
    pieces.push(h(`span.token-${kind}`, { class: errorAt >= match.index && errorAt < end && "token-error" }, match[0]));
  }
  plainUpTo(text.length);
  return errorAt === text.length ? [...pieces, h("span.token-error", " ")] : pieces;
}
