// Under each search result, the passage of its page that has the most of the words sought. The result opens there.
addEventListener("DOMContentLoaded", () => {
  const stemmer = new Stemmer();
  const words = (new URLSearchParams(location.search).get("q") || "").toLowerCase().split(/\s+/).filter(Boolean);
  // A stem may end in a letter that the word lacks: "reliability" gives "reliabl".
  const forms = words.map((word) => [word, stemmer.stemWord(word), stemmer.stemWord(word).slice(0, -1)]);
  const place = (text, options) => options.map((form) => text.toLowerCase().indexOf(form)).find((at) => at >= 0) ?? -1;

  function addContext(item) {
    const link = item.querySelector("a");
    const [page, anchor] = link.getAttribute("href").split(/\.html#?/);
    const score = ([, text]) =>
      forms.reduce((sum, options) => sum + (place(text, options.slice(0, 2)) >= 0) + (place(text, options) >= 0), 0);
    const passages = PASSAGES[page] || [];
    // A result with an anchor is a heading or a public name, and says itself what was found.
    if (anchor || !passages.length) return;
    const best = passages.reduce((best, each) => (score(each) > score(best) ? each : best));
    if (!score(best)) return;
    const [id, text, formulas] = best;
    link.hash = id;
    const at = forms.map((options) => place(text, options)).find((each) => each >= 0) ?? 0;
    const start = at < 80 ? 0 : text.indexOf(" ", at - 80) + 1 || at;
    const from = Math.min(start, at);
    const line = item.appendChild(document.createElement("p"));
    line.className = "context";
    line.textContent = (from ? "… " : "") + text.slice(from).replace(/^(.{200}\S*) .+/, "$1 …");
    line.innerHTML = line.innerHTML.replace(/[\ue000-\uf8ff]/g, (mark) => formulas[mark.charCodeAt(0) - 0xe000] ?? mark);
  }

  const results = document.getElementById("search-results");
  const update = () => results.querySelectorAll("ul.search li:not(:has(.context))").forEach(addContext);
  new MutationObserver(update).observe(results, { childList: true, subtree: true });
});
