// Sphinx quotes a search result from the page's main part, which in this theme opens with menus.
addEventListener("DOMContentLoaded", () => {
  if (typeof Search === "undefined") return;
  const toText = Search.htmlToText;
  Search.htmlToText = (page, anchor) => {
    const [article] = page.match(/<article.*<\/article>/s) ?? [page];
    return toText(`<div role="main">${article}</div>`, anchor);
  };
});
