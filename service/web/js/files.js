// Files that come in by a drop, and go out by a download.

import { h } from "./dom.js";

export const FORMATS = { csv: "CSV", xlsx: "Excel", parquet: "Parquet", h5ad: "h5ad", npy: "NumPy", json: "JSON", png: "PNG" };

/** A file's name without its ending. */
export const stemOf = (name) => (name ?? "mbne").replace(/(\.\w+)?(\.gz)?$/, "");

/** The query for the user's own rows in a format: a CSV goes back as it came. */
export const asRows = (format) => ({ format, dialect: format === "csv" ? "source" : null });

export function fileInput(onFile) {
  const input = h("input", { type: "file", class: "unseen", onchange: choose });
  function choose() {
    if (input.files.length) onFile(input.files[0]);
    // Choosing the same file again, after fixing it, must count as a change.
    input.value = "";
  }
  return input;
}

export function dropZone(onFile, hint, signal) {
  const zone = h("label", { class: "drop" }, fileInput(onFile),
    h("strong", {}, "Drop a file here, or ", h("span", { class: "link" }, "choose one")), h("small", {}, hint));

  // The whole window takes drops: a near miss would make the browser open the file instead.
  for (const type of ["dragover", "dragleave", "drop"]) {
    addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      zone.classList.toggle("ready", type === "dragover");
      if (type === "drop" && event.dataTransfer.files.length) onFile(event.dataTransfer.files[0]);
    }, { signal });
  }
  return zone;
}

/**
 * `getFile()` resolves to `{ blob, name }`. Files are fetched, not linked: a link cannot carry the
 * key or show an error.
 */
export function downloadButton(text, properties, getFile, { attempt, signal }) {
  const button = h("button", { ...properties, onclick: () => button.ariaBusy === "true" || attempt(save) }, text);
  async function save() {
    button.ariaBusy = "true";
    try {
      const { blob, name } = await getFile();
      const href = URL.createObjectURL(blob);
      h("a", { href, download: name }).click();
      signal.addEventListener("abort", () => URL.revokeObjectURL(href));
    } finally {
      button.ariaBusy = "false";
    }
  }
  return button;
}

/** A button for each format, side by side. `getFile` takes the format. */
export function downloadGroup(title, formats, getFile, { hint, ...context }) {
  return h("div", { class: "downloads", role: "group", "aria-label": title, title: hint }, h("span", {}, title),
    formats.map((format) =>
      downloadButton(FORMATS[format], { "aria-label": `${title} as ${FORMATS[format]}` }, () => getFile(format), context)));
}
