// Paper cannot scroll. This notes each table's and formula's least width in ems, and book.css sets its type to fit.
function measure() {
  for (const each of document.querySelectorAll("article table, article div.math > mjx-container")) {
    each.classList.add("measured");
    const ems = Math.max(each.scrollWidth, each.offsetWidth) / parseFloat(getComputedStyle(each).fontSize);
    each.classList.remove("measured");
    if (ems) each.style.setProperty("--ems", 1.04 * ems);
  }
  const column = document.querySelector("article").clientWidth;
  for (const each of document.querySelectorAll("article span.math")) {
    each.classList.toggle("long", each.querySelector("mjx-math")?.offsetWidth > 0.8 * column);
  }
}

let opened = [];
addEventListener("beforeprint", () => {
  opened = document.querySelectorAll("article details:not(.hide):not([open])");
  opened.forEach((each) => (each.open = true));
  measure();
});
addEventListener("afterprint", () => opened.forEach((each) => (each.open = false)));
addEventListener("resize", () => matchMedia("screen").matches && measure());
addEventListener("load", () => Promise.resolve(window.MathJax?.startup?.promise).then(() => document.fonts.ready).then(measure));
