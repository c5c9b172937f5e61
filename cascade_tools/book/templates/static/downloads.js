// For a page on disk a browser ignores `download`, and may not fetch. It may load a script, so each chapter has its
// files in one: files.js.
addEventListener("click", (event) => {
  const link = event.target.closest("a[download]");
  const [, folder, name] = link?.getAttribute("href").match(/^(\.\.\/downloads\/[^/]+)\/(.+)/) || [];
  if (location.protocol !== "file:" || !name) return;
  event.preventDefault();
  const save = () => {
    const bytes = Uint8Array.from(atob(FILES[decodeURIComponent(name)]), (each) => each.charCodeAt(0));
    const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
    Object.assign(document.createElement("a"), { href, download: decodeURIComponent(name).split("/").pop() }).click();
  };
  if (window.FILES) save();
  else document.head.append(Object.assign(document.createElement("script"), { src: `${folder}/files.js`, onload: save }));
});
