// On a narrow screen "On this page" is a drawer, which would cover the section that was chosen in it.
addEventListener("click", (event) => {
  if (event.target.closest(".toc-drawer a")) document.getElementById("__toc").checked = false;
});

// Typesetting moves the text, and a passage may lie in a folded answer. So go to the address's anchor again.
addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  const target = document.querySelector(":target");
  if (!target || performance.getEntriesByType("navigation")[0]?.type !== "navigate") return;
  target.closest("details")?.setAttribute("open", "");
  target.scrollIntoView({ behavior: "instant" });
});
