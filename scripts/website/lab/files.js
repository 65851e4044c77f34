// Repairs to the file list of JupyterLite 0.6, which is kept in the browser's storage.
const TABLE = /\.(csv|tsv|txt)$/i;

// Upload reads a table as UTF-8, which destroys the accents of any other encoding.
export function keepBytes(contents) {
  const save = contents.save.bind(contents);
  contents.save = (path, options) => {
    if (options?.format !== "base64" || !TABLE.test(path)) return save(path, options);
    const { name, ...nameless } = options; // it decodes by the ending of this name
    return save(path, nameless);
  };

  // The editor and the table viewer ask for text, and would be given those bytes in base 64.
  const get = contents.get.bind(contents);
  contents.get = async (path, options) => {
    const file = await get(path, options);
    if (options?.format !== "text" || file.format !== "base64" || !file.content) return file;
    return { ...file, format: "text", content: decoded(file.content) };
  };
}

function decoded(base64) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  const isUtf16 = bytes[0] === 0xff && bytes[1] === 0xfe; // Excel's "Unicode text"
  try {
    return new TextDecoder(isUtf16 ? "utf-16le" : "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

// A new file in a folder such as "results.v2" overwrites the folder, and the kernel then hangs.
export function allowDottedFolders(contents) {
  const create = contents.newUntitled.bind(contents);
  contents.newUntitled = async (options) => {
    if (!/[^/]\.[^/]*$/.test(options?.path ?? "")) return create(options);
    const made = await create({ ...options, path: "" });
    return contents.rename(made.path, `${options.path}/${made.name}`);
  };
}
