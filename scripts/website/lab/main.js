// What the course changes in JupyterLite's page. This runs before JupyterLab starts.
import { keepBytes, allowDottedFolders } from "./files.js";
import { leaveKeysToControls } from "./keys.js";
import { followTheLesson, keepOneHistoryEntry } from "./navigation.js";

keepOneHistoryEntry();
leaveKeysToControls();

// JupyterLite announces itself only by setting this name.
Object.defineProperty(window, "jupyterapp", {
  configurable: true,
  set(app) {
    Object.defineProperty(window, "jupyterapp", { value: app, writable: true });
    keepBytes(app.serviceManager.contents);
    allowDottedFolders(app.serviceManager.contents);
    app.restored.then(() => followTheLesson(app));
  },
});
