// Under each search result, the passage of its page that best explains the words sought. The result opens there.
addEventListener("DOMContentLoaded", () => {
  const stemmer = new Stemmer();
  const query = new URLSearchParams(location.search).get("q") || "";
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  const stems = words.map((word) => stemmer.stemWord(word));
  // A stem may end in a letter that the word lacks: "reliability" gives "reliabl".
  const starts = stems.map((stem) => stem.slice(0, -1));

  const places = (text, forms) => forms.map((form) => text.toLowerCase().indexOf(form));

  // How many of the words a text holds, whole or as stems.
  function count(text) {
    const whole = places(text, words);
    return places(text, stems).filter((at, index) => at >= 0 || whole[index] >= 0).length;
  }

  // More of the words come first. Among equals a heading wins, then a definition, then the earlier passage.
  function score({ text, heading, terms }) {
    const roughly = places(text, starts).filter((at) => at >= 0).length;
    return 100 * (count(text) + roughly) + 10 * count(heading) + count(terms);
  }

  function excerpt(text) {
    const at = places(text, [...words, ...stems, ...starts]).find((each) => each >= 0) ?? 0;
    const wordStart = text.indexOf(" ", at - 80) + 1 || at;
    const from = at < 80 ? 0 : Math.min(wordStart, at);
    return (from ? "… " : "") + text.slice(from).replace(/^(.{200}\S*) .+/, "$1 …");
  }

  function addContext(item) {
    const link = item.querySelector("a");
    const [page, anchor] = link.getAttribute("href").split(/\.html#?/);
    const passages = PASSAGES[page] || [];
    // A result with an anchor is a heading or a public name, and says itself what was found.
    if (anchor || !passages.length) return;
    const best = passages.reduce((best, each) => (score(each) > score(best) ? each : best));
    if (!score(best)) return;
    link.hash = best.id;
    const line = item.appendChild(document.createElement("p"));
    line.className = "context";
    line.textContent = excerpt(best.text);
    const formula = (mark) => best.formulas[mark.charCodeAt(0) - 0xe000] ?? mark;
    line.innerHTML = line.innerHTML.replace(/[\ue000-\uf8ff]/g, formula);
  }

  const results = document.getElementById("search-results");
  const update = () => results.querySelectorAll("ul.search li:not(:has(.context))").forEach(addContext);
  new MutationObserver(update).observe(results, { childList: true, subtree: true });
});
