// An arrow key on a slider is also JupyterLab's shortcut to the next heading, and scrolls away.
export function leaveKeysToControls() {
  addEventListener("focusin", ({ target }) => {
    if (target.matches?.(".jupyter-widgets :is(.noUi-handle, select)")) {
      target.dataset.lmSuppressShortcuts = "true";
    }
  });
}
