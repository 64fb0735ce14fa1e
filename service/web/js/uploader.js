// Sends a file, shows how far that is, and goes on to the new dataset.

import { sendFile, withQuery } from "./api.js";
import { fill, h } from "./dom.js";
import { problemSlot } from "./notices.js";
import { datasetOptions, optionFields, readOptions } from "./options.js";

/** `{ file, options }` by dataset id, for as long as this tab lives: what was sent, and how to read it. */
export const uploads = new Map();

const showDataset = ({ id }) => (location.hash = `#/datasets/${id}`);

/** `previous` is an earlier `{ file, options }` that can be read again in another way. */
export async function makeUploader(signal, previous) {
  const schemas = await datasetOptions();
  const { slot, attempt } = problemSlot({ reread });
  const status = h("div", { class: "slot" });
  const again = h("button", { hidden: !previous }, "Read the file again");
  const form = h("form", { class: "stack", onsubmit: resend },
    h("div", { class: "fields" }, optionFields(Object.keys(schemas), schemas, previous?.options)), h("p", {}, again));
  let last = previous;
  let transfer;

  function resend(event) {
    event.preventDefault();
    if (last) send(last.file);
  }

  function reread(name, value) {
    return send(last.file, { ...last.options, [name]: value });
  }

  /** `next` takes the new dataset. */
  async function send(file, options = readOptions(form, schemas), next = showDataset) {
    transfer?.abort();
    const own = (transfer = new AbortController());
    last = { file, options };
    const label = h("span", { role: "status" }, `Sending ${file.name}…`);
    const bar = h("progress", { value: 0, "aria-label": "Upload" });
    const cancel = h("button", { onclick: () => own.abort() }, "Cancel");
    fill(status, h("div", { class: "panel stack" }, h("p", { class: "row apart" }, label, cancel), bar));

    function onProgress(fraction) {
      bar.value = fraction;
      if (fraction < 1) return;
      bar.removeAttribute("value");
      label.textContent = `Reading ${file.name}…`;
    }

    await attempt(async () => {
      const either = AbortSignal.any([signal, own.signal]);
      const dataset = await sendFile(withQuery("v1/datasets", { name: file.name.slice(-255), ...options }), file, { signal: either, onProgress });
      uploads.set(dataset.id, { file, options });
      await next(dataset);
    });
    if (transfer !== own) return;
    fill(status);
    again.hidden = false;
  }

  const summary = previous ? "Not read as you meant? Say how" : "Say how to read the file";
  const settings = h("details", {}, h("summary", {}, summary), form);
  return { send, reread, attempt, feedback: [status, slot], settings };
}
