// A classic script, so that the saved theme is set before the first paint.
(() => {
  const root = document.documentElement;
  try {
    root.dataset.theme = localStorage.getItem("mediator-theme") ?? "";
  } catch {
    // With storage blocked, the system's theme holds.
  }
  document.addEventListener("click", (event) => {
    if (!event.target.closest("#theme")) return;
    const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
    const next = (root.dataset.theme || system) === "dark" ? "light" : "dark";
    root.dataset.theme = next === system ? "" : next;
    try {
      localStorage.setItem("mediator-theme", root.dataset.theme);
    } catch {
      // The choice then lasts as long as this page.
    }
  });
})();
