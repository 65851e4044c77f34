// The address names the open lesson, so a reload opens it again. Back and a link lead to the book.
import { saveInTurn } from "./saving.js";

const BOOK = new URL("../../", location.href);
const PAGES = JSON.parse(document.getElementById("book-pages").textContent);

export function keepOneHistoryEntry() {
  // JupyterLite's only use of pushState is to take the lesson out of the address.
  history.pushState = () => {};
  // After a link within a lesson, its router would open the lesson once more.
  addEventListener("popstate", (event) => event.stopImmediatePropagation(), true);
}

export function followTheLesson(app) {
  const link = document.createElement("a");
  link.id = "back-to-the-book";
  link.textContent = "Back to the book";
  link.href = BOOK;
  document.getElementById("jp-top-panel").append(link);

  const follow = () => {
    const context = app.shell.currentWidget?.context;
    if (!context) return;
    saveInTurn(context);
    context.pathChanged.connect(follow); // Lumino connects a function only once
    const address = new URL(location.href);
    // JupyterLite decodes this twice.
    address.searchParams.set("path", context.path.replaceAll("%", "%25"));
    history.replaceState(history.state, "", address);
    const page = `notebooks/${context.path.replace(/\.\w+$/, ".html")}`;
    link.href = new URL(PAGES.includes(context.path) ? page : "index.html", BOOK);
  };
  app.shell.currentChanged.connect(follow);
  follow();

  link.addEventListener("click", async (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return; // this page stays open
    event.preventDefault();
    const contexts = [...app.shell.widgets("main")].map((widget) => widget.context);
    await Promise.all(contexts.filter((each) => each?.model.dirty).map((each) => each.save()));
    location.assign(link.href);
  });
}
