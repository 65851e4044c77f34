// With a save every second, two faults of JupyterLab's that are otherwise rare become common.
const guarded = new WeakSet();

export function saveInTurn(context) {
  if (guarded.has(context)) return;
  guarded.add(context);
  let changes = 0;
  context.model.contentChanged.connect(() => changes++);

  const save = context.save.bind(context);
  let previous = Promise.resolve();
  // A save that overlaps another takes that one's work for a stranger's, and asks what to do.
  context.save = () => {
    previous = previous.catch(() => {}).then(async () => {
      const before = changes;
      await save();
      // What changed during the save was marked as saved too, and a reload would lose it.
      if (changes !== before) context.model.dirty = true;
    });
    return previous;
  };
}
