// The search box: a combobox whose options come from /suggest.
import { get } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { navigate } from "../lib/router.js";
import { icon } from "./icons.js";

const PAUSE_MS = 70;
const MOST_OPTIONS = 8;

export function searchBox(name, { withButton = false } = {}) {
  let options = [];
  let active = -1;
  let timer;
  let request = new AbortController();

  const list = h("ul.options", { id: `${name}-options`, role: "listbox", "aria-label": "Completions", hidden: true });
  const input = h("input", {
    id: `${name}-query`,
    type: "text",
    role: "combobox",
    placeholder: "Search by keywords",
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: "false",
    enterkeyhint: "search",
    "aria-label": "Keywords",
    "aria-autocomplete": "list",
    "aria-controls": list.id,
    "aria-expanded": "false",
    oninput() {
      cancel();
      activate(-1);
      if (input.value.trim()) timer = setTimeout(suggest, PAUSE_MS);
      else show([]);
    },
    onkeydown,
    onblur: close,
  });

  function cancel() {
    clearTimeout(timer);
    request.abort();
  }

  function close() {
    cancel();
    show([]);
  }

  async function suggest() {
    const { signal } = (request = new AbortController());
    // Completion is a convenience: if something is wrong, the search itself will say what.
    const found = await get("suggest", { q: input.value, limit: MOST_OPTIONS }, signal).catch(() => []);
    if (!signal.aborted) show(found);
  }

  function show(found) {
    options = found;
    fill(list, options.map(option));
    list.hidden = options.length === 0;
    input.ariaExpanded = String(!list.hidden);
    activate(-1);
  }

  function option({ text, label, kind, detail }, position) {
    // Pressing must not take the focus from the input, which would close the list before the click.
    const events = { onmousedown: (event) => event.preventDefault(), onclick: () => search(text) };
    return h(
      "li",
      { id: `${name}-option-${position}`, role: "option", ...events },
      h("span.option-label", { dir: "auto" }, label),
      h("span.option-detail", detail),
      kind !== "entity" && h("span.tag", kind),
    );
  }

  function activate(position) {
    active = position;
    [...list.children].forEach((item, at) => (item.ariaSelected = String(at === active)));
    if (active < 0) input.removeAttribute("aria-activedescendant");
    else input.setAttribute("aria-activedescendant", list.children[active].id);
  }

  function onkeydown(event) {
    if (event.isComposing || options.length === 0) return;
    const slots = options.length + 1;
    if (event.key === "ArrowDown") activate(((active + 2) % slots) - 1);
    else if (event.key === "ArrowUp") activate(((active + slots) % slots) - 1);
    else if (event.key === "Escape") close();
    else if (event.key === "Tab" && active >= 0) setText(`${options[active].text} `);
    else return;
    event.preventDefault();
  }

  function setText(text) {
    close();
    input.value = text;
  }

  function search(text) {
    setText(text);
    if (text.trim()) navigate({ q: text.trim() });
  }

  const onsubmit = (event) => {
    event.preventDefault();
    search(options[active]?.text ?? input.value);
  };
  const submit = withButton && h("button.button.primary", { type: "submit" }, "Search");
  return { element: h("form.search-box", { role: "search", onsubmit }, icon("search"), input, submit, list), setText };
}
