// Marks the words of a text that a query matched.
import { h } from "./dom.js";

const UNSPACED = "\\p{sc=Han}\\p{sc=Hiragana}\\p{sc=Katakana}\\p{sc=Thai}";
const WORD = new RegExp(`([${UNSPACED}]|(?:(?![${UNSPACED}])[\\p{L}\\p{N}\\p{M}])+(?:['’]\\p{L}+)*)`, "u");
const PLAIN = { ø: "o", ł: "l", đ: "d", ð: "d", þ: "th", æ: "ae", œ: "oe", ı: "i", ħ: "h", ß: "ss" };

/** Near enough to the server's folding and stemming to show a match: no case, accents or plural. */
function key(word) {
  const bare = word
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[\u0300-\u036f]|['’]s$|['’]/g, "");
  const plain = bare.replace(/[øłđðþæœıħß]/g, (letter) => PLAIN[letter]);
  return plain.length > 3 ? plain.replace(/(?:ies|y|es|e|s|ing|ed)$/, "") : plain;
}

/** A function from a text to its pieces, with the given words in `<mark>`. */
export function highlighter(phrases) {
  const keys = new Set(phrases.flatMap((phrase) => phrase.split(WORD).filter((_, at) => at % 2)).map(key));
  return (text) => text.split(WORD).map((piece, at) => (at % 2 && keys.has(key(piece)) ? h("mark", piece) : piece));
}
